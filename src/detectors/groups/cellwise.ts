/** Flags single cells. A row's score is its largest residual given the cells that were kept. */
import { chiSquareQuantile } from '../../core/distributions.js';
import { numberWhere, parameter, refuseUnused } from '../../core/parameters.js';
import { medianOf } from '../../core/weighted.js';
import {
  type CellMixture,
  firstMask,
  fitCellMixture,
  flagCells,
  penaltiesOf,
} from '../../estimators/groups/cell-mixture.js';
import { groupIndices, groupingOf } from '../../core/group-labels.js';
import { standardiseIncomplete } from '../../estimators/missing/rows.js';
import { requireShape, sizeOf } from '../../estimators/common/sample.js';
import { marked } from '../../estimators/common/tensors.js';
import type { Detector } from '../detector.js';
import { incompleteScorer } from '../missing/scorer.js';

export interface CellwiseOptions {
  /** The least share of each column's cells, in each group, that stays unflagged. Default 0.75. */
  readonly h?: number;
  /** The least share of a group's rows that follows its own law, and not another group's. Default 0.5. */
  readonly loyalty?: number;
}

const SHARE = numberWhere('a share from 0.5 to 1', (x) => x >= 0.5 && x <= 1);
const MAX_COLUMNS = 60;
const MAX_GROUPS = 30;
const PASSES = 3;

export const cellwise: Detector<CellwiseOptions, CellMixture & { readonly names: readonly string[] }> = {
  summary: 'Flags single cells, within groups if there are any, and tells them from mislabelled rows',
  parameters: {
    h: parameter(SHARE, "The least share of each column's cells that stays unflagged", 0.75),
    loyalty: parameter(SHARE, 'The least share of a group that follows its own law', 0.5),
  },
  supports: ['groups', 'missing'],
  maxRows: 5000,

  async fit({ host }, sample, options) {
    const { n, p } = sizeOf(sample);
    requireShape(
      n >= 3 && p <= MAX_COLUMNS,
      sample,
      'cellwise',
      `at least 3 rows, and at most ${MAX_COLUMNS} columns`,
      'ensemble',
    );
    if (!sample.groups) refuseUnused(options, ['loyalty'], 'without groups');
    const { names, members } = groupingOf(sample.groups, n, 3, MAX_GROUPS);
    const { scaling, rows } = await standardiseIncomplete(host, sample);
    const { kept, residuals, ...mixture } = await fitCellMixture(
      host,
      { ...rows, groups: groupIndices(names, sample.groups, n) },
      members,
      options.loyalty ?? 0.5,
      options.h ?? 0.75,
    );
    const flagged = marked(rows.mask.map((seen, cell) => seen - kept[cell]));
    /** The quantile of the largest of p standard normal sizes. */
    const largest = (share: number): number => Math.sqrt(chiSquareQuantile(share ** (1 / p), 1));
    return {
      scaling,
      state: { ...mixture, names },
      // Small groups are fitted too tightly, which shows in the median score.
      cutoff: async (scores) => largest(0.99) * Math.max(1, medianOf(scores.filter(Number.isFinite)) / largest(0.5)),
      cells: Array.from(flagged, (cell) => ({
        row: Math.floor(cell / p),
        column: sample.names?.[scaling.columns[cell % p]] ?? '',
        residual: residuals[cell],
      })),
      mixing: sample.groups && {
        groups: [...names],
        shares: names.map((_, g) => [...mixture.mixing.subarray(g * names.length, (g + 1) * names.length)]),
      },
    };
  },

  scorer: (_ops, model) =>
    incompleteScorer(16 * model.names.length, async (host, gappy, { groups }) => {
      const rows = { ...gappy, groups: groupIndices(model.names, groups, gappy.rows) };
      const p = rows.columns;
      const penalties = await penaltiesOf(host, rows, model);
      const kept = firstMask(rows);
      for (let pass = 1; pass < PASSES; pass++) await flagCells(host, rows, kept, model, penalties, []);
      const residuals = await flagCells(host, rows, kept, model, penalties, []);
      return new Float64Array(rows.rows).map((_, i) =>
        Math.max(...residuals.subarray(i * p, (i + 1) * p).map(Math.abs)),
      );
    }),
};
