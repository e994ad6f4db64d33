/** Estimates for several groups that borrow from each other, and their sparse principal components. */
import { chiSquareQuantile, normalQuantile } from '../../core/distributions.js';
import { joined, takeRows } from '../../core/matrix.js';
import { checkValue, numberWhere, wholeNumber } from '../../core/parameters.js';
import { partsOf } from '../../core/vectors.js';
import { fitSsmrcd } from '../../estimators/groups/ssmrcd.js';
import { SSMRCD_PARAMETERS, type SsmrcdSettings } from '../../estimators/groups/ssmrcd-settings.js';
import { itemAt, robustSpread, sumOf } from '../../estimators/common/tensors.js';
import { sparseComponents, type SparseSettings } from '../../models/sparse-pca.js';
import { analyse, overColumns, perRow, pointOf, scatterOf } from './analysis.js';
import { type OutlierMap, outlierMap } from './pca.js';
import { ROW_METADATA_OPTIONS } from '../input/row-metadata.js';
import type { Data, DataOptions, RunFacts, RowMetadataOptions } from '../types.js';

export type GroupOptions = DataOptions & Pick<RowMetadataOptions, 'groups' | 'coordinates'> & SsmrcdSettings;
export type SparsePcaOptions = GroupOptions & SparseSettings;

export interface GroupEstimates extends RunFacts {
  readonly columns: string[];
  /** `rows` and `subset` count the data's rows from 0. */
  readonly groups: {
    name: string;
    rows: number[];
    subset: number[];
    location: number[];
    scatter: number[][];
    rho: number;
  }[];
  readonly smoothing: number;
  /** The mean distance of the best-fitting rows, which `smoothing: 'auto'` minimises. */
  readonly residual: number;
}

/** Loadings, variances and distances are in MADs of the whole table. */
export interface SparsePca extends RunFacts, OutlierMap {
  readonly columns: string[];
  /** Each group has one unit vector and one variance per component. */
  readonly groups: { name: string; location: number[]; loadings: number[][]; variances: number[] }[];
  /** Each component's share of all groups' variance. */
  readonly shares: number[];
  readonly smoothing: number;
  readonly sparsity: number;
  readonly shared: number;
}

const PARAMETERS = { ...SSMRCD_PARAMETERS, ...ROW_METADATA_OPTIONS };
const SPARSE_PARAMETERS = {
  ...PARAMETERS,
  components: wholeNumber(1, 100),
  sparsity: numberWhere('a number from 0 to 1000', (x) => x >= 0 && x <= 1000),
  shared: numberWhere('a number from 0 to 1', (x) => x >= 0 && x <= 1),
};
const supports = ['groups', 'coordinates'] as const;

/** The smoothed MRCD (ssMRCD) of each group, or of areas formed from coordinates. */
export function estimateGroups(data: Data, options: GroupOptions = {}): Promise<GroupEstimates> {
  return analyse(
    'estimateGroups',
    data,
    options,
    PARAMETERS,
    async (ops, training, seed) => {
      const fit = await fitSsmrcd(ops, training.sample, options, seed);
      const numbered = (rows: Int32Array): number[] => Array.from(rows, (row) => training.keptRows?.[row] ?? row);
      const groups = fit.names.map((name, k) => ({
        name,
        rows: numbered(fit.members[k]),
        subset: numbered(fit.subsets[k]),
        location: pointOf(training, fit.scaling, itemAt(fit.centers, k).data),
        scatter: scatterOf(training, fit.scaling, itemAt(fit.scatters, k).data),
        rho: fit.rho[k],
      }));
      return { columns: training.names, groups, smoothing: fit.smoothing, residual: fit.residual };
    },
    { given: options, supports },
  );
}

/** Sparse principal components of each group's ssMRCD scatter. */
export function sparsePca(data: Data, options: SparsePcaOptions = {}): Promise<SparsePca> {
  return analyse(
    'sparsePca',
    data,
    options,
    SPARSE_PARAMETERS,
    async (ops, training, seed) => {
      const { host } = ops;
      const { matrix, columns } = training.sample;
      const p = columns.length;
      checkValue('components', options.components ?? 1, wholeNumber(1, p));
      const { scaling, names, members, centers, scatters, smoothing } = await fitSsmrcd(
        ops,
        training.sample,
        options,
        seed,
      );
      const { loadings, variances, total, ...penalty } = await sparseComponents(host, scatters, options);
      const k = loadings.length;
      const within = new Float64Array(matrix.rows);
      const off = new Float64Array(matrix.rows);
      const groups = [];
      for (const [g, rows] of members.entries()) {
        const vectors = joined(
          Float64Array,
          loadings.map((all) => partsOf(all, p)[g]),
        );
        const own = variances.map((all) => all[g]);
        const { data: center } = itemAt(centers, g);
        const squares = await host.scope(async (host) => {
          const axes = host.upload([1, k, p], vectors);
          const x = await host.sub(host.load([takeRows(matrix, rows)], [scaling]), host.upload([1, p, 1], center));
          const scores = await host.matmul(axes, x);
          const rest = await host.sub(x, host.matmul(axes, scores, { transposeA: true }));
          const scaled = await host.div(scores, host.upload([1, k, 1], own.map(Math.sqrt)));
          return host.read({
            within: await host.sumSquares(scaled, 'rows'),
            off: await host.sumSquares(rest, 'rows'),
          });
        });
        rows.forEach(
          (row, i) => ([within[row], off[row]] = [Math.sqrt(squares.within.data[i]), Math.sqrt(squares.off.data[i])]),
        );
        groups.push({
          name: names[g],
          location: pointOf(training, scaling, center),
          loadings: overColumns(training, scaling, vectors),
          variances: own,
        });
      }
      const { center, scale } = await robustSpread(
        ops,
        off.map((distance) => distance ** (2 / 3)),
        'mad',
      );
      const scoreCutoff = Math.sqrt(chiSquareQuantile(0.975, k));
      const orthogonalCutoff = k < p ? (center + normalQuantile(0.975) * scale) ** 1.5 : Infinity;
      const scoreDistances = perRow(training, within);
      const orthogonalDistances = perRow(training, off);
      return {
        columns: training.names,
        groups,
        shares: variances.map((own) => sumOf(own) / total),
        smoothing,
        ...penalty,
        ...outlierMap({ scoreDistances, orthogonalDistances, scoreCutoff, orthogonalCutoff }),
      };
    },
    { given: options, supports },
  );
}
