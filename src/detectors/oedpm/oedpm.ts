/** The outlier ensemble of Dirichlet process mixtures (Kim, Park, Chung and Jeong, 2024). */
import { reshape, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import type { Scaling } from '../../core/scaling.js';
import { takeRows } from '../../core/matrix.js';
import { either, oneOf, parameter, PROBABILITY, wholeNumber } from '../../core/parameters.js';
import { randomStream, Stream } from '../../core/random.js';
import { batchesOf } from '../../core/batches.js';
import { madScaling, requireShape, type Sample, sizeOf } from '../../estimators/common/sample.js';
import type { Scorer } from '../../estimators/common/scorer.js';
import { variableMeans, marked, partOf, sumOf, valuesOf } from '../../estimators/common/tensors.js';
import type { Detector } from '../detector.js';
import { FAR } from '../common/far-cells.js';
import { type Family, fitFamily, type Member } from './members.js';

export interface OedpmOptions {
  /** The number of mixtures. Default 100. */
  readonly members?: number;
  /** Each member draws its number of rows between these two. Defaults 50 and 1000. */
  readonly minSubsample?: number;
  readonly subsample?: number;
  /** The most components of a mixture. Default 30. */
  readonly components?: number;
  /** Default `diagonal`. */
  readonly covariance?: 'diagonal' | 'full';
  /** A member votes for the rows below this quantile of its log densities, or below Q1 − 1.5 IQR. Default 0.1. */
  readonly threshold?: number | 'iqr';
  /** The share of the votes, or a smooth score that ranks better. Default `vote`. */
  readonly score?: 'vote' | 'soft';
  /** Default 100. */
  readonly maxSteps?: number;
}

export interface OedpmState {
  readonly families: readonly Family[];
  readonly soft: boolean;
}

const DEFAULTS = {
  members: 100,
  minSubsample: 50,
  subsample: 1000,
  components: 30,
  covariance: 'diagonal',
  threshold: 0.1,
  score: 'vote',
  maxSteps: 100,
} as const;
/** A member has about √p variables, so the projections grow with p^1.5 and a full covariance with p. */
const MAX_COLUMNS = { diagonal: 5000, full: 1000 } as const;

/** With a component for nearly every row, each row would be its own mode. */
const MIN_ROWS_EACH = 4;
/** The soft score breaks the votes' many ties, with at most this share of one vote. */
const TIE_BREAK = 0.1;

/** Medians, with standard deviations as scales. */
async function deviationScaling(ops: Ops, sample: Sample): Promise<Scaling> {
  const scaling = await madScaling(ops, sample);
  const variances = await ops.host.scope(async (host) => {
    const whole = host.load([sample.matrix], [scaling]);
    // An absurd cell counts as the median, or it would squeeze the rest of its column to nothing.
    const z = await host.mul(whole, host.greater(FAR, host.abs(whole)));
    return valuesOf(host, await variableMeans(host, await host.square(host.sub(z, variableMeans(host, z)))));
  });
  return { ...scaling, scale: scaling.scale.map((unit, j) => unit * (Math.sqrt(variances[j]) || 1)) };
}

function drawMembers(
  n: number,
  p: number,
  count: number,
  least: number,
  most: number,
  seed: number,
): { members: Member[]; used: Int32Array } {
  const places = new Int32Array(n);
  const members = Array.from({ length: count }, (_, member) => {
    const random = randomStream(seed, Stream.oedpmMember, member);
    const between = (low: number, high: number, cap: number): number =>
      Math.min(cap, low) + random.integer(Math.min(cap, high) - Math.min(cap, low) + 1);
    const d = between(2 + Math.ceil(Math.sqrt(p) / 2), 2 + Math.floor(Math.sqrt(p)), p);
    const rows = random.sample(n, between(least, most, n));
    for (const row of rows) places[row] = 1;
    return { random, d, rows };
  });
  const used = marked(places);
  used.forEach((row, place) => (places[row] = place));
  return { members: members.map((member) => ({ ...member, rows: member.rows.map((row) => places[row]) })), used };
}

function scorer(ops: Ops, { families, soft }: OedpmState): Scorer {
  const resident = families.map((family) => ops.uploadAll(family));
  const count = sumOf(families.map(({ medians }) => medians.data.length));
  /** The family's votes over the sum of its soft scores, [1, 2, n]. */
  async function totals(ops: Ops, family: (typeof resident)[number], x: Tensor): Promise<Tensor> {
    const batch = family.medians.shape[0];
    const n = x.shape[2];
    const y = await ops.sub(ops.matmul(family.bases, x), family.shifts);
    const densities = await ops.mixtureDensity(reshape(y, [batch, y.shape[1] / batch, n]), family.coefficients);
    const lack = await ops.div(ops.sub(family.medians, densities), family.spreads);
    const parts = [await ops.greater(family.thresholds, densities), await ops.asinh(ops.min(lack, 1e18))];
    return ops.concat(await Promise.all(parts.map((part) => ops.sum(reshape(part, [1, batch, n]), 'rows'))), 'rows');
  }
  return {
    width: 2 * Math.max(...families.map(({ shifts }) => shifts.data.length)),
    async score(ops, x) {
      let sums = await ops.scope((ops) => totals(ops, resident[0], x));
      for (const family of resident.slice(1))
        sums = await ops.add(
          sums,
          ops.scope((ops) => totals(ops, family, x)),
        );
      const smooth = await ops.div(partOf(ops, reshape(sums, [2, 1, x.shape[2]]), 1, 2), count);
      if (soft) return smooth;
      const order = await ops.div(smooth, ops.add(ops.abs(smooth), 1));
      const extra = await ops.mul(ops.add(order, 1), TIE_BREAK / 2);
      return ops.div(ops.add(partOf(ops, reshape(sums, [2, 1, x.shape[2]]), 0, 2), extra), count + 2 * TIE_BREAK);
    },
  };
}

export const oedpm: Detector<OedpmOptions, OedpmState> = {
  summary: 'An ensemble of Dirichlet process mixtures on random subspaces: for a bulk of several clusters',
  parameters: {
    members: parameter(wholeNumber(1, 1000), 'Number of mixtures', DEFAULTS.members),
    minSubsample: parameter(wholeNumber(2, 100_000), 'Fewest rows a member is fitted on', DEFAULTS.minSubsample),
    subsample: parameter(wholeNumber(2, 100_000), 'Most rows a member is fitted on', DEFAULTS.subsample),
    components: parameter(wholeNumber(1, 200), 'Most components of a mixture', DEFAULTS.components),
    covariance: parameter(oneOf(['diagonal', 'full']), "The components' covariances", DEFAULTS.covariance),
    threshold: parameter(
      either(oneOf(['iqr']), PROBABILITY),
      'A member votes for rows below this quantile of its log densities, or below Q1 − 1.5 IQR',
      DEFAULTS.threshold,
    ),
    score: parameter(
      oneOf(['vote', 'soft']),
      'The share of the votes, or a smooth score that ranks better',
      DEFAULTS.score,
    ),
    maxSteps: parameter(wholeNumber(1, 10_000), 'Most variational steps', DEFAULTS.maxSteps),
  },

  async fit(ops, sample, options, seed) {
    const { n, p } = sizeOf(sample);
    const {
      covariance = DEFAULTS.covariance,
      components = DEFAULTS.components,
      threshold = DEFAULTS.threshold,
      maxSteps = DEFAULTS.maxSteps,
      subsample = DEFAULTS.subsample,
    } = options;
    const { minSubsample = Math.min(subsample, DEFAULTS.minSubsample) } = options;
    if (minSubsample > subsample)
      throw new FaroutError('INVALID_OPTION', `minSubsample must not exceed subsample, which is ${subsample}.`);
    requireShape(
      p <= MAX_COLUMNS[covariance],
      sample,
      `oedpm with ${covariance} covariances`,
      `at most ${MAX_COLUMNS[covariance]} columns`,
      'ensemble',
    );
    const scaling = await deviationScaling(ops, sample);
    const { members, used } = drawMembers(n, p, options.members ?? DEFAULTS.members, minSubsample, subsample, seed);
    // Only an absurd cell can lie over √n standard deviations out.
    const pool = ops.host.load(
      [used.length < n ? takeRows(sample.matrix, used) : sample.matrix],
      [scaling],
      Math.sqrt(n),
    );

    const settings = {
      components: Math.min(components, Math.ceil(n / MIN_ROWS_EACH)),
      full: covariance === 'full',
      maxSteps,
      threshold,
    };
    const batches = batchesOf(
      members,
      ({ d }) => String(d),
      () => 2 ** 24 / (Math.min(n, subsample) * Math.max(p, components)),
    );
    const families: Family[] = [];
    for (const batch of batches) {
      await ops.progress('fitting')(families.length, batches.length);
      families.push(
        await ops.scope((ops) =>
          fitFamily(
            ops,
            pool,
            batch.map((i) => members[i]),
            settings,
          ),
        ),
      );
    }
    const soft = options.score === 'soft';
    const atThresholds = families.flatMap(({ medians, thresholds, spreads }) =>
      Array.from(medians.data, (median, i) => Math.asinh((median - thresholds.data[i]) / spreads.data[i])),
    );
    return { scaling, state: { families, soft }, cutoff: soft ? sumOf(atThresholds) / members.length : 0.5 };
  },

  scorer,
};
