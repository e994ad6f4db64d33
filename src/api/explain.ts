import { range, sliceRows } from '../core/matrix.js';
import { checkOptions, wholeNumber } from '../core/parameters.js';
import { departures } from '../estimators/bulk.js';
import { toInput } from './input.js';
import { completeRows } from './missing.js';
import { modelColumns, type ModelData, usedNames } from './model-data.js';
import { DATA_OPTIONS, run } from './run.js';
import type { Data, ExplainOptions, Reason } from './types.js';

/** Beyond this many scales, taking a cell out again would leave only rounding noise in the others. */
const LIMIT = 1e8;
const ROWS_AT_ONCE = 256;

export async function explain(model: ModelData, data: Data, options: ExplainOptions): Promise<Reason[][]> {
  checkOptions(options, { ...DATA_OPTIONS, top: wholeNumber(1, 100) }, 'explain');
  const { bulk, frame } = model;
  const names = usedNames(model);
  const given = modelColumns(model, await toInput(data));
  const policy = (options.missing ?? model.missing) === 'error' ? 'error' : 'median';
  const { matrix } = completeRows(given, names, policy, (j) => frame.center[j]);
  if (!bulk) return Array.from({ length: matrix.rows }, () => []);

  const own = { ...frame, columns: range(0, names.length) };
  const step = Math.max(1, Math.min(ROWS_AT_ONCE, Math.floor(2 ** 20 / names.length)));
  const { value } = await run({ ...options, backend: 'cpu' }, 0, async ({ host }) => {
    const reasons: Reason[][] = [];
    for (let start = 0; start < matrix.rows; start += step) {
      await host.progress('explaining')(start, matrix.rows);
      const rows = sliceRows(matrix, start, Math.min(matrix.rows, start + step));
      for (const found of await host.scope((host) =>
        departures(host, bulk, host.load([rows], [own], LIMIT), options.top ?? 3),
      )) {
        const cells = given.data.subarray(reasons.length * names.length);
        const present = found.filter(({ variable }) => Number.isFinite(cells[variable]));
        reasons.push(
          present.map(({ variable: j, expected, size, conditional }) => ({
            column: names[j],
            direction: size < 0 ? 'low' : 'high',
            size: Math.abs(size),
            value: cells[j],
            expected: frame.center[j] + frame.scale[j] * expected,
            conditional,
          })),
        );
      }
    }
    return reasons;
  });
  return value;
}
