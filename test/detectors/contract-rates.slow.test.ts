/** The part of the contract that takes many fits: every detector's false alarms, on correlated columns. */
import { describe, expect, it } from 'vitest';
import {
  allowedShare,
  DESIGNS,
  falseAlarms,
  meanOf,
  type Method,
  unwarned,
} from '../../bench/simulations/clean-rows.js';
import { DETECTORS } from '../../src/detectors/table.js';
import { QUICK, WIDE_ONLY } from './settings.js';

describe.each(Object.keys(DETECTORS) as Method[])('the false alarms of %s', (method) => {
  it.each(DESIGNS)('hold its rate at $rows × $columns, or it warns or refuses', async (design) => {
    const results = await falseAlarms(method, design, design.columns > design.rows ? 6 : 20, QUICK[method]);
    if (results.length === 0) return expect(method).not.toBe('ensemble');
    const { training, fresh } = unwarned(results);
    expect(training).toBeLessThanOrEqual(allowedShare(method));
    expect(fresh).toBeLessThanOrEqual(allowedShare(method));
  });

  it('hold the rate that is asked for with novelty', async () => {
    const design = WIDE_ONLY.includes(method)
      ? { rows: 60, columns: 80, correlation: 0.5 }
      : { ...DESIGNS[0], rows: 120 };
    const results = await falseAlarms(method, design, 4, { ...QUICK[method], novelty: true, falseAlarmRate: 0.1 });
    const { fresh, warned } = meanOf(results);
    expect(warned).toBe(0);
    // About three standard errors of the mean of four fits.
    expect(Math.abs(fresh - 0.1)).toBeLessThan(0.055);
  });
});
