/** For wide data, each cell against what the reference rows can express of its row. It finds a spike in a spectrum. */
import { sameIndices, type Tensor } from '../../../backend/contract.js';
import type { HostOps, OnDevice, Ops } from '../../../backend/ops.js';
import { sortedQuantile } from '../../../core/sorted.js';
import { medianOf } from '../../../core/weighted.js';
import { valuesOf } from '../../../estimators/common/tensors.js';
import type { NumberSummary } from '../../../profile/types.js';
import type { Rows } from '../rows.js';
import { fitReferences, type References, heldOutFit } from '../references.js';
import {
  criticalValue,
  limitOf,
  limitRatios,
  type Limits,
  packLimits,
  sortedVariables,
  widened,
  widenForRows,
} from './limits.js';

export interface SpikeCheck {
  readonly references: References;
  readonly limits: Limits;
}

/** With fewer references there is no pattern to depart from. */
const MIN_REFERENCES = 6;
/** The check is kept where the references leave the usual column at most this share of its spread. */
const MAX_RESIDUAL_SPREAD = 0.7;
/** The smallest spread of a residual, in its column's scales. Float32 resolves it. */
const MIN_SPREAD = 1e-3;
/** In a row's level, a cell counts as at most this many deviations, so that the spike does not raise it. */
const MAX_LEVEL_CELL = 10;
/** E|z| for a standard normal z. */
const NORMAL_MEAN_SIZE = 0.8;
/** The interquartile range of a standard normal. */
const NORMAL_IQR = 1.349;
/** Real spectra have small features of their own that no reference shares, so the limits are this much wider. */
const ROUGHNESS = 1.6;

async function fitOn(
  host: HostOps,
  rows: Rows,
  chosen: Int32Array,
  summaries: readonly NumberSummary[],
): Promise<SpikeCheck | undefined> {
  const [, p, n] = rows.linear.shape;
  if (chosen.length < MIN_REFERENCES) return undefined;
  const references = await fitReferences(host, await host.gather(rows.linear, { columns: sameIndices(chosen) }));
  const { residuals } = await heldOutFit(host, host.uploadAll(references), rows.linear);
  const sorted = await sortedVariables(host, residuals, rows.observed);
  const spreads = sorted.map((values) => (sortedQuantile(values, 0.75) - sortedQuantile(values, 0.25)) / NORMAL_IQR);
  if (medianOf(spreads) > MAX_RESIDUAL_SPREAD) return undefined;
  const critical = criticalValue(n, p);
  const limits = packLimits(
    sorted.map((values, j) => limitOf(values, critical, Math.max(MIN_SPREAD, summaries[j].minSpread))),
  );
  const levelled = await overRowLevel(host, residuals, host.uploadAll(limits));
  return { references, limits: widened(await widenForRows(host, levelled, limits, rows.observed), ROUGHNESS) };
}

/** A reference with a spike would pass it on to the other rows' residuals, so the fit is made again without it. */
export async function fitSpikes(
  host: HostOps,
  rows: Rows,
  chosen: Int32Array,
  summaries: readonly NumberSummary[],
): Promise<SpikeCheck | undefined> {
  const initial = await host.scope((host) => fitOn(host, rows, chosen, summaries));
  if (!initial) return undefined;
  const ratios = await host.scope(async (host) =>
    valuesOf(host, await host.largest(spikeRatios(host, initial)(host, rows), 'rows')),
  );
  const clean = chosen.filter((row) => ratios[row] <= 1);
  if (clean.length === chosen.length) return initial;
  return (await host.scope((host) => fitOn(host, rows, clean, summaries))) ?? initial;
}

/** A spike stands out from its own row too. So the residuals of a row that is rough everywhere are scaled down. */
async function overRowLevel(ops: Ops, residuals: Tensor, { center, spread }: OnDevice<Limits>): Promise<Tensor> {
  const centred = await ops.sub(residuals, center);
  const sizes = ops.min(ops.abs(ops.div(centred, spread)), MAX_LEVEL_CELL);
  const level = ops.div(ops.sum(sizes, 'rows'), NORMAL_MEAN_SIZE * residuals.shape[1]);
  return ops.add(ops.div(centred, ops.max(level, 1)), center);
}

/** Puts the check on the device. Its ratios are [1, p, n]. */
export function spikeRatios(ops: Ops, check: SpikeCheck): (ops: Ops, rows: Rows) => Promise<Tensor> {
  const references = ops.uploadAll(check.references);
  const limits = ops.uploadAll(check.limits);
  return (ops, { linear, observed }) =>
    ops.scope(async (ops) => {
      const { residuals } = await heldOutFit(ops, references, linear);
      return limitRatios(ops, await overRowLevel(ops, residuals, limits), limits, observed);
    });
}
