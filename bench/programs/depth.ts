/** FILE 1 ROWS COLUMNS DIRECTIONS [DIRECTIONS_FILE]: projection depth. The file gets the directions, in the data's units. */
import { writeFileSync } from 'node:fs';
import { run } from '../../src/api/run.js';
import { range } from '../../src/core/matrix.js';
import { DEFAULT_SEED } from '../../src/core/random.js';
import { drawDirections } from '../../src/estimators/depth/directions.js';
import { madScaling } from '../../src/estimators/common/sample.js';
import { depth } from '../../src/index.js';
import { readDatasets } from '../harness/data.js';
import { bestTime, report } from '../harness/measure.js';

const args = process.argv.slice(2);
const [matrix] = readDatasets(args);
const directions = Number(args[4]);
const { seconds, firstSeconds, result } = await bestTime(() => depth(matrix, { directions, backend: 'cpu' }));
report(seconds, { firstSeconds, depths: args[5] ? [...result.depths] : undefined });

if (args[5]) {
  const scaling = (await run({}, 0, (ops) => madScaling(ops, { matrix, columns: range(0, matrix.columns) }))).value;
  const { data } = drawDirections(matrix, scaling, directions, 'random', DEFAULT_SEED);
  writeFileSync(
    args[5],
    data.map((value, cell) => value / scaling.scale[cell % matrix.columns]),
  );
}
