/** The public library. What is exported here stays. */
export { type BackendOptions, createBackend } from './api/backend.js';
export { depth, type DepthOptions, type Depths } from './api/depth.js';
export { detect, type DetectOptions } from './api/detect.js';
export { estimate, type EstimateOptions } from './api/estimate.js';
export { loadModel } from './api/model/model.js';
export { mrcdBatch, type MrcdBatchOptions } from './api/mrcd-batch.js';
export { projectBatch } from './api/project-batch.js';
export { type EstimateErrors, estimateErrors } from './api/estimate-errors.js';
export { type Design, simulate, type Simulation } from './api/simulate.js';
export type {
  Backend,
  BlockScores,
  ExplainOptions,
  Reason,
  SavedModel,
  Data,
  DataOptions,
  Detection,
  Estimate,
  Model,
  Progress,
  RunOptions,
  Scores,
} from './api/types.js';
export { type McdEfficiency, mcdEfficiency, type McdEfficiencyOptions } from './estimators/mcd/efficiency.js';
export { type ErrorCode, FaroutError } from './core/errors.js';
export type { Category, Matrix, Table } from './core/matrix.js';
export type { ColumnProfile } from './profile/types.js';
export type { ReadOptions } from './io/options.js';
export { readBlocks, readTable } from './io/read-table.js';
export { mergeSweeps, sweep } from './sweep/index.js';
export type { SummaryRow, SweepOptions, SweepResult, SweepSpec } from './sweep/types.js';
export { averagePrecision, rocAuc } from './api/metrics.js';
export { cluster, type ClusterOptions, type Clusters } from './api/cluster.js';
export { type Directions, ics, type IcsOptions, pursue, type PursueOptions } from './api/directions.js';
export { type Pca, pca, type PcaOptions } from './api/pca.js';
export {
  depthRanks,
  type DepthRanksOptions,
  signTest,
  type SignTestOptions,
  type SpatialMedian,
  spatialMedian,
  type SpatialMedianOptions,
} from './api/signs.js';
export {
  estimateGroups,
  type GroupEstimates,
  type GroupOptions,
  type SparsePca,
  sparsePca,
  type SparsePcaOptions,
} from './api/groups.js';
export { type Imputation, impute, type ImputeOptions } from './api/impute.js';
export { type Lda, lda, type LdaOptions } from './api/lda.js';
export { compositions, enriched, type EnrichedOptions, logRatios } from './api/log-ratio.js';
export { pls, type PlsOptions, regress, type Regression, type RegressOptions } from './api/regress.js';
