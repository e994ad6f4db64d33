/** FILE 1 ROWS COLUMNS [METHOD]: one call of `detect`, so that the peak memory is that of one call. */
import { DETECTORS } from '../../src/detectors/table.js';
import { detect } from '../../src/index.js';
import { readDatasets } from '../harness/data.js';
import { report } from '../harness/measure.js';

const args = process.argv.slice(2);
const [data] = readDatasets(args);

const method = (args[4] ?? 'ensemble') as keyof typeof DETECTORS;
const supports: readonly string[] = DETECTORS[method].supports ?? [];
const places = (): number[][] => Array.from({ length: data.rows }, (_, i) => [(i * 0.618034) % 1, (i * 0.754878) % 1]);
const options = { method, coordinates: supports.includes('coordinates') ? places() : undefined };

const start = performance.now();
const { outliers } = await detect(data, options as Parameters<typeof detect>[1]);
report((performance.now() - start) / 1000, { flagged: outliers.length });
