/** FILE 1 ROWS COLUMNS METHOD: one robust scatter. */
import { estimate, type EstimateOptions } from '../../src/index.js';
import { readDatasets } from '../harness/data.js';
import { bestTime, report } from '../harness/measure.js';

const args = process.argv.slice(2);
const [data] = readDatasets(args);
const { seconds, firstSeconds, result } = await bestTime(() => estimate(data, { method: args[4] } as EstimateOptions));
report(seconds, { firstSeconds, logDet: result.logDet, subset: result.subset });
