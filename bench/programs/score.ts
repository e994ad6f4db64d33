/** FILE 1 ROWS COLUMNS MOMENTS_FILE: scores rows in memory with an MCD model, whose estimate goes to the file. */
import { writeFileSync } from 'node:fs';
import { sliceRows } from '../../src/core/matrix.js';
import { detect, estimate } from '../../src/index.js';
import { readDatasets, touch } from '../harness/data.js';
import { bestTime, report } from '../harness/measure.js';

const args = process.argv.slice(2);
const [data] = readDatasets(args);
const training = sliceRows(data, 0, 3000);
const options = { method: 'mcd', starts: 20 } as const;
const { location, scatter } = await estimate(training, options);
writeFileSync(args[4], JSON.stringify({ location, scatter }));
const { model } = await detect(training, options);
touch(data);
const { seconds, firstSeconds, result } = await bestTime(() => model.score(data, { backend: 'cpu' }));
report(seconds, { firstSeconds, some: [...result.scores.filter((_, row) => row % 1000 === 0)] });
