/** The units in which the groups' principal components are found. */
import type { HostOps } from '../backend/ops.js';
import { perVariable } from '../estimators/common/tensors.js';
import type { SsmrcdFit } from '../estimators/groups/ssmrcd.js';

/** In MADs. A column that is constant in every subset has less, and keeps its MAD as its unit. */
const MIN_DEVIATION = 1e-4;
/**
 * In MADs. Under contamination a normal column's deviation reaches about 1.1, by its consistency factor. More than this
 * comes from a long tail and not from an inflated MAD, and that column keeps its weight, as in the paper.
 */
const MAX_DEVIATION = 1.15;

/**
 * The fit in units of each column's robust standard deviation within the groups. The table's MADs will not do: outliers
 * inflate those of the columns that they lie along, and components would avoid these columns.
 */
export function inPooledUnits(host: HostOps, fit: SsmrcdFit): Promise<SsmrcdFit> {
  const { scaling, centers, scatters } = fit;
  const [N, p] = scatters.shape;
  const deviations = scaling.scale.map((_, j) => {
    let variance = 0;
    for (let group = 0; group < N; group++) variance += scatters.data[(group * p + j) * p + j] / N;
    return variance > MIN_DEVIATION ** 2 ? Math.min(MAX_DEVIATION, Math.sqrt(variance)) : 1;
  });
  return host.scope(async (host) => {
    const units = perVariable(host, deviations);
    const products = await host.matmul(units, units, { transposeB: true });
    const rescaled = await host.read({
      centers: await host.div(host.upload(centers.shape, centers.data), units),
      scatters: await host.div(host.upload(scatters.shape, scatters.data), products),
    });
    const scale = scaling.scale.map((mad, j) => mad * deviations[j]);
    return { ...fit, ...rescaled, scaling: { ...scaling, scale } };
  });
}
