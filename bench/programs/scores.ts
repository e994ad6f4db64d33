/** FILE 1 ROWS COLUMNS METHOD STRIDE: `detect`, with the score of one row in every STRIDE. */
import { detect, type DetectOptions } from '../../src/index.js';
import { readDatasets, touch } from '../harness/data.js';
import { bestTime, report } from '../harness/measure.js';

const args = process.argv.slice(2);
const [data] = readDatasets(args);
const options = { method: args[4], backend: 'cpu' } as DetectOptions;
const stride = Number(args[5]);

touch(data);
const { seconds, firstSeconds, result } = await bestTime(() => detect(data, options));
report(seconds, { firstSeconds, scores: [...result.scores.filter((_, row) => row % stride === 0)] });
