/** FILE 1 ROWS COLUMNS: five components by projection pursuit, with every row as a direction. */
import { pca } from '../../src/index.js';
import { readDatasets } from '../harness/data.js';
import { bestTime, report } from '../harness/measure.js';

const [data] = readDatasets(process.argv.slice(2));
const { seconds, result } = await bestTime(() => pca(data, { axes: 'pursuit', components: 5, directions: data.rows }));
report(seconds, { loadings: result.loadings.flat() });
