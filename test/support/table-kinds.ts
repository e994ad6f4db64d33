/** Kinds of table that people have. The seed picks a table's size, units, noise and rounding, and where its fault is. */
import { type Random, randomStream } from '../../src/core/random.js';
import * as cells from './table-kinds/bad-cells.js';
import * as relations from './table-kinds/broken-relations.js';
import * as clean from './table-kinds/clean.js';
import type { TableCase } from './table-kinds/columns.js';
import * as fresh from './table-kinds/fresh-rows.js';
import * as wide from './table-kinds/wide.js';

export type { TableCase };

const GENERATORS: Record<string, (random: Random) => TableCase> = {
  'twin-sensors': relations.twinSensors,
  'wrong-total': relations.wrongTotal,
  'wrong-totals': relations.wrongTotals,
  'broken-ratio': relations.brokenRatio,
  'broken-product': relations.brokenProduct,
  orders: relations.orders,
  'by-category': relations.byCategory,
  'two-modes': relations.twoModes,

  'binary-flags': cells.binaryFlags,
  'one-hot': cells.oneHot,
  sentinel: cells.sentinel,
  infinite: cells.infinite,
  'tiny-gross': cells.tinyGross,

  spike: wide.spike,
  'rnaseq-counts': wide.rnaseqCounts,
  'rnaseq-logcpm': wide.rnaseqLogCpm,

  id: fresh.counterAndTime,
  constant: fresh.brokenConstant,
  category: fresh.unseenCategory,

  lognormal: clean.lognormal,
  counts: clean.counts,
  'float-noise': clean.floatNoise,
  'mostly-missing': clean.mostlyMissing,
  ties: clean.ties,
  'zero-inflated': clean.zeroInflated,
  likert: clean.likert,
  'heavy-tails': clean.heavyTails,
  percentages: clean.percentages,
  'three-clusters': clean.threeClusters,
  'correlated-missing': clean.correlatedMissing,
  'tiny-normal': clean.tinyNormal,
};

/** A kind's draws depend on its name and not on its place in the list, so that adding a kind changes no other. */
function streamOf(kind: string, seed: number): Random {
  return randomStream(seed, ...Buffer.from(kind));
}

/** Some kinds have missing cells, and need a policy for them. */
export const TABLE_KINDS: Record<string, (seed: number) => TableCase> = Object.fromEntries(
  Object.entries(GENERATORS).map(([kind, generate]) => [kind, (seed: number) => generate(streamOf(kind, seed))]),
);
