import { afterAll, beforeAll, expect, it } from 'vitest';
import { rankCorrelation } from '../../src/core/metrics.js';
import { type Backend, createBackend, detect } from '../../src/index.js';
import { mean } from '../support/expect.js';
import { normalRows, plantedRows } from '../support/random.js';

export function useBackend(name: Backend['name']) {
  let backend: Backend;
  beforeAll(async () => void (backend = await createBackend(name)));
  afterAll(() => backend?.dispose());
  return () => backend;
}

export const TALL = [...plantedRows(20, 10, 20, 2), ...normalRows(280, 10, 5, 0.5)];
export const WIDE = plantedRows(24, 40, 3, 2);

/** The same seed gives nearly the CPU's ranks and flags, also far from the origin. */
export function agreesWithCpu(backend: () => Backend, options: object, rows = TALL) {
  it.each([0, 1e9])(
    `agrees with the CPU on ${JSON.stringify({ ...options, coordinates: undefined })}, ${rows[0].length} columns offset by %d`,
    async (offset) => {
      const data = rows.map((row) => row.map((cell) => cell + offset));
      const [ours, cpu] = [
        await detect(data, { ...options, backend: backend() }),
        await detect(data, { ...options, backend: 'cpu' }),
      ];
      expect(ours.backend).toBe(backend().name);
      expect(rankCorrelation(ours.scores, cpu.scores)).toBeGreaterThanOrEqual(0.999);
      expect(
        mean(ours.scores.map((score, row) => Number(score > ours.cutoff === cpu.outliers.includes(row)))),
      ).toBeGreaterThanOrEqual(0.99);
    },
  );
}

export function mainMethodsAgree(backend: () => Backend) {
  for (const rows of [TALL, WIDE]) {
    agreesWithCpu(backend, { method: 'ensemble', members: 16 }, rows);
    agreesWithCpu(backend, { method: 'mrcd' }, rows);
    agreesWithCpu(backend, { method: 'depth', directions: 200 }, rows);
  }
  for (const notion of ['l2', 'spatial', 'mahalanobis']) agreesWithCpu(backend, { method: 'depth', notion });
  agreesWithCpu(backend, { method: 'depth', notion: 'halfspace', directions: 10 });
}
