/** Log-ratio transforms of compositions (Aitchison, 1986; Egozcue and others, 2003). */
import { FaroutError } from './errors.js';
import type { Matrix } from './matrix.js';

export const LOG_RATIOS = ['ilr', 'clr', 'alr'] as const;
export type LogRatio = (typeof LOG_RATIOS)[number];

export type Named = Matrix & { readonly names: readonly string[] };

/** Pivot ilr, clr, or alr against the last part. `firstRow` is the number by which errors call the first row. */
export function toLogRatios(
  { data: cells, rows, columns: parts, names }: Named,
  kind: LogRatio,
  firstRow: number,
): Named {
  if (parts < 2) throw new FaroutError('INVALID_DATA', 'Log-ratios need at least 2 parts.');
  const columns = kind === 'clr' ? parts : parts - 1;
  const data = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    const logs = cells.subarray(i * parts, (i + 1) * parts).map(Math.log);
    const bad = logs.findIndex((log) => !Number.isFinite(log));
    if (bad >= 0) {
      throw new FaroutError(
        'INVALID_DATA',
        `Row ${firstRow + i}, column "${names[bad]}": log-ratios need a part above 0, not ${cells[i * parts + bad]}. Merge or leave out that column.`,
      );
    }
    const total = logs.reduce((a, b) => a + b);
    for (let j = 0, later = total; j < columns; j++) {
      const count = parts - j - 1;
      later -= logs[j];
      data[i * columns + j] =
        kind === 'ilr'
          ? Math.sqrt(count / (count + 1)) * (logs[j] - later / count)
          : logs[j] - (kind === 'clr' ? total / parts : logs[parts - 1]);
    }
  }
  // A coordinate's name holds its position, since it changes with the order of the parts.
  return { data, rows, columns, names: names.slice(0, columns).map((name, j) => `${kind}${j + 1}.${name}`) };
}

/** The compositions, each summing to 1. */
export function fromLogRatios({ data: cells, rows, columns }: Matrix, kind: LogRatio): Matrix {
  const parts = kind === 'clr' ? columns : columns + 1;
  const data = new Float64Array(rows * parts);
  for (let i = 0; i < rows; i++) {
    let before = 0;
    const logs = Array.from({ length: parts }, (_, j) => {
      const z = j < columns ? cells[i * columns + j] : 0;
      const count = parts - j - 1;
      const offset = before;
      if (kind !== 'ilr') return z;
      before -= z / Math.sqrt(count * (count + 1));
      return offset + z * Math.sqrt(count / (count + 1));
    });
    const most = logs.reduce((a, b) => Math.max(a, b));
    const total = logs.reduce((sum, log) => sum + Math.exp(log - most), 0);
    data.set(
      logs.map((log) => Math.exp(log - most) / total),
      i * parts,
    );
  }
  return { data, rows, columns: parts };
}
