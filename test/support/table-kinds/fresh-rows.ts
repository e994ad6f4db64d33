/** A clean table to fit on, and the rows that come after it. */
import { range, type Table, takeTableRows } from '../../../src/core/matrix.js';
import type { Random } from '../../../src/core/random.js';
import { type Columns, inUnits, normalScores, type TableCase, tableOf } from './columns.js';
import { between, groupsOf, logBetween, pick, repeat, rowCount, wholeBetween } from './draws.js';

/** Enough rows to tell a false-alarm rate of 5% from a higher one. */
const FRESH_ROWS = 100;
const CHANNELS = ['web', 'shop', 'phone', 'mail', 'partner'];

function measurements(random: Random, rows: number): Columns {
  return inUnits(random, normalScores(random, rows, wholeBetween(random, 2, 6)));
}

/** The table's last rows become the fresh ones. */
function split(whole: Table, planted: number[]): TableCase {
  const trainingRows = whole.rows - FRESH_ROWS;
  return {
    table: takeTableRows(whole, range(0, trainingRows)),
    fresh: takeTableRows(whole, range(trainingRows, whole.rows)),
    planted,
  };
}

/** A log with a counter and an epoch time, which go on rising in the fresh rows. All rows are clean. */
export function counterAndTime(random: Random): TableCase {
  const trainingRows = rowCount(random);
  const rows = trainingRows + FRESH_ROWS;
  const firstId = pick(random, [0, 1, 1001, 500_001]);
  const skippedRows = wholeBetween(random, 0, trainingRows);
  const firstSecond = wholeBetween(random, 1_500_000_000, 1_750_000_000);
  const interval = pick(random, [1, 10, 60, 900, 3600]);
  const jitter = pick(random, [0, 0.5]) * interval;
  const ticksPerSecond = pick(random, [1, 1000]);

  const steps = repeat(rows, (i) => (i < trainingRows ? i : i + skippedRows));
  const seconds = steps.map((step) => firstSecond + step * interval + jitter * random.uniform());
  const columns = {
    id: steps.map((step) => firstId + step),
    timestamp: seconds.map((second) => Math.floor(second * ticksPerSecond)),
    ...measurements(random, rows),
  };
  return split(tableOf(columns), []);
}

/** A column that never varied in training is far from its value in one fresh row. */
export function brokenConstant(random: Random): TableCase {
  const trainingRows = rowCount(random);
  const rows = trainingRows + FRESH_ROWS;
  const row = random.integer(FRESH_ROWS);
  const errors = new Array<number>(rows).fill(pick(random, [0, 0, 1, 5]));
  errors[trainingRows + row] += Math.round(logBetween(random, 100, 10_000));
  return split(tableOf({ ...measurements(random, rows), errors }), [row]);
}

export function unseenCategory(random: Random): TableCase {
  const trainingRows = rowCount(random);
  const rows = trainingRows + FRESH_ROWS;
  const row = random.integer(FRESH_ROWS);
  const weights = repeat(wholeBetween(random, 2, CHANNELS.length), () => between(random, 1, 3));
  const levels = [...groupsOf(random, trainingRows, weights), ...groupsOf(random, FRESH_ROWS, weights)];
  const channel = levels.map((level) => CHANNELS[level]);
  channel[trainingRows + row] = 'kiosk';
  return split(tableOf(measurements(random, rows), { channel }), [row]);
}
