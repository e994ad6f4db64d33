/** FILE: the whole of `local-mrcd` on the GEMAS soils, with the search for neighbours. */
import { detect, readTable } from '../../src/index.js';
import { bestTime, report } from '../harness/measure.js';

const table = await readTable(process.argv[2], {
  columns: ['12-29'],
  coordinates: ['Xcoord', 'Ycoord'],
  logRatio: 'ilr',
});
const { seconds, result } = await bestTime(() => detect(table, { method: 'local-mrcd' }));
report(seconds, { scores: [...result.scores] });
