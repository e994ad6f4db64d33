/** FILE 1 ROWS COLUMNS CHECKOUT: MRCD by the build in another checkout of farout. */
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Farout from '../../src/index.js';
import { readDatasets } from '../harness/data.js';
import { bestTime, report } from '../harness/measure.js';

const args = process.argv.slice(2);
const entry = resolve(args[4], 'dist/index.js');
const { estimate }: typeof Farout = await import(pathToFileURL(entry).href);
const [data] = readDatasets(args);

const { seconds, result } = await bestTime(() => estimate(data, { method: 'mrcd' }));
report(seconds, { library: entry, logDet: result.logDet, subset: result.subset });
