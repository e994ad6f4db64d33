/** Tables whose faulty rows break a relation between columns, though their cells may each look ordinary. */
import type { Table } from '../../../src/core/matrix.js';
import type { Random } from '../../../src/core/random.js';
import { decimalsFor, extraColumns, inUnits, rounded, type TableCase, tableOf } from './columns.js';
import {
  between,
  geometric,
  groupsOf,
  logBetween,
  logNormal,
  pick,
  repeat,
  rowCount,
  sign,
  distinctIndices,
  wholeBetween,
} from './draws.js';

/** The share of the rows that is wrong where several are. */
const WRONG_SHARE = 0.03;
const REGIONS = ['north', 'south', 'east', 'west', 'central', 'overseas'];
const DISCOUNTS = [0, 0.05, 0.1, 0.2];
const PARTS = ['bolt', 'pump', 'motor', 'frame', 'press'];

const cents = (amount: number) => rounded(amount, 2);
const ascending = (rows: number[]) => rows.toSorted((a, b) => a - b);

/** Two probes of one quantity, which once differ by about its own deviation and 50 times their usual difference. */
export function twinSensors(random: Random): TableCase {
  const rows = rowCount(random);
  const row = random.integer(rows);
  const deviation = logBetween(random, 0.2, 50);
  const mean = deviation * between(random, 6, 30);
  const usualDifference = deviation * between(random, 0.015, 0.03);
  const decimals = decimalsFor(usualDifference / logBetween(random, 1, 10));

  const truth = repeat(rows, () => mean + deviation * random.normal());
  const differences = repeat(rows, () => usualDifference * random.normal());
  differences[row] = sign(random) * between(random, 40, 60) * usualDifference;
  const probes = {
    probe_a: truth.map((value, i) => rounded(value - differences[i] / 2, decimals)),
    probe_b: truth.map((value, i) => rounded(value + differences[i] / 2, decimals)),
  };
  return { table: tableOf({ ...probes, ...extraColumns(random, rows) }), planted: [row] };
}

/** A total of two or three amounts. It may be rounded apart from them, and is then a cent off now and then. */
function withWrongTotals(random: Random, rows: number, wrongCount: number): TableCase {
  const netDeviation = logBetween(random, 10, 2000);
  const amounts = (deviation: number) => {
    const mean = deviation * between(random, 4, 6);
    return repeat(rows, () => Math.abs(mean + deviation * random.normal()));
  };
  const parts = {
    net: amounts(netDeviation),
    shipping: amounts(netDeviation * between(random, 0.05, 0.3)),
    ...(random.uniform() < 0.3 && { fees: amounts(netDeviation * between(random, 0.05, 0.3)) }),
  };
  const written = Object.fromEntries(Object.entries(parts).map(([name, values]) => [name, values.map(cents)]));
  const summed = Object.values(pick(random, [parts, written]));
  const total = repeat(rows, (i) => summed.reduce((sum, values) => sum + values[i], 0));

  const planted = ascending(distinctIndices(random, rows, wrongCount));
  for (const row of planted) total[row] += sign(random) * between(random, 0.4, 1) * netDeviation;
  return { table: tableOf({ ...written, total: total.map(cents), ...extraColumns(random, rows) }), planted };
}

export function wrongTotal(random: Random): TableCase {
  return withWrongTotals(random, rowCount(random), 1);
}

export function wrongTotals(random: Random): TableCase {
  const rows = rowCount(random, 70);
  return withWrongTotals(random, rows, Math.round(WRONG_SHARE * rows));
}

/** A factor of two or three either way, which leaves a skewed amount within its column's range as a rule. */
function wrongFactor(random: Random): number {
  return between(random, 2, 3) ** sign(random);
}

/** Mass is in proportion to volume, within a few percent, over a wide range of sizes. */
export function brokenRatio(random: Random): TableCase {
  const rows = rowCount(random);
  const row = random.integer(rows);
  const typicalVolume = logBetween(random, 1, 1000);
  const spread = between(random, 0.5, 1);
  const density = logBetween(random, 0.5, 10);
  const noise = between(random, 0.005, 0.03);
  const decimals = decimalsFor(typicalVolume / 5000);

  const volume = repeat(rows, () => logNormal(random, typicalVolume, spread));
  const mass = volume.map((size) => logNormal(random, density * size, noise));
  mass[row] *= wrongFactor(random);
  const columns = {
    volume: volume.map((value) => rounded(value, decimals)),
    mass: mass.map((value) => rounded(value, decimals)),
  };
  return { table: tableOf({ ...columns, ...extraColumns(random, rows) }), planted: [row] };
}

export function brokenProduct(random: Random): TableCase {
  const rows = rowCount(random);
  const row = random.integer(rows);
  const typicalHours = logBetween(random, 8, 160);
  const typicalRate = logBetween(random, 15, 200);
  const spread = between(random, 0.3, 0.7);
  const hourDecimals = wholeBetween(random, 0, 2);

  const hours = repeat(rows, () => Math.max(1, rounded(logNormal(random, typicalHours, spread), hourDecimals)));
  const rate = repeat(rows, () => cents(logNormal(random, typicalRate, spread)));
  const pay = hours.map((worked, i) => worked * rate[i]);
  pay[row] *= wrongFactor(random);
  return { table: tableOf({ hours, rate, pay: pay.map(cents), ...extraColumns(random, rows) }), planted: [row] };
}

function cleanOrders(random: Random, rows: number) {
  const firstId = pick(random, [1, 1001, 100_001, 20_250_001]);
  const singleItemShare = between(random, 0.3, 0.5);
  const typicalPrice = logBetween(random, 10, 200);
  const priceSpread = between(random, 0.4, 0.8);
  const discountShare = between(random, 0.03, 0.1);
  const itemWeight = logBetween(random, 0.3, 3);
  const weightSpread = between(random, 0.1, 0.2);
  const usualDays = between(random, 3.5, 6);

  const quantity = repeat(rows, () => geometric(random, singleItemShare));
  const price = repeat(rows, () => cents(logNormal(random, typicalPrice, priceSpread)));
  const levels = groupsOf(random, rows, [1 - 3 * discountShare, discountShare, discountShare, discountShare]);
  const discount = levels.map((level) => DISCOUNTS[level]);
  return {
    order_id: repeat(rows, (i) => firstId + i),
    quantity,
    unit_price: price,
    discount,
    total: quantity.map((count, i) => cents(count * price[i] * (1 - discount[i]))),
    weight_kg: quantity.map((count) => rounded(logNormal(random, count * itemWeight, weightSpread), 2)),
    ship_days: repeat(rows, () => Math.max(1, Math.round(usualDays + random.normal()))),
  };
}

/** A shop's export with five faults of five sorts, and one missing weight, which is no fault. */
export function orders(random: Random): TableCase {
  const rows = rowCount(random, 300);
  const columns = cleanOrders(random, rows);
  const [unweighed, ...faulty] = distinctIndices(random, rows, 6);
  const [inCents, inGrams, late, negative, overcharged] = faulty;
  columns.weight_kg[unweighed] = NaN;
  columns.total[inCents] = Math.round(100 * columns.total[inCents]);
  columns.weight_kg[inGrams] = Math.round(1000 * columns.weight_kg[inGrams]);
  columns.ship_days[late] = wholeBetween(random, 40, 90);
  columns.unit_price[negative] *= -1;
  columns.total[overcharged] = cents(wholeBetween(random, 3, 5) * columns.total[overcharged]);

  const regionWeights = repeat(wholeBetween(random, 3, REGIONS.length), () => between(random, 1, 3));
  const expressShare = between(random, 0.05, 0.3);
  const categories = {
    region: groupsOf(random, rows, regionWeights).map((region) => REGIONS[region]),
    express: repeat(rows, () => String(random.uniform() < expressShare)),
  };
  const table: Table = {
    ...tableOf({ ...columns, ...extraColumns(random, rows) }, categories),
    otherColumns: [{ name: 'date', kind: 'time' }],
  };
  return { table, planted: ascending(faulty) };
}

/** Each sort of part has its own mass, within about 6%. One part has the mass of another sort. */
export function byCategory(random: Random): TableCase {
  const rows = rowCount(random, 80);
  const row = random.integer(rows);
  const sorts = wholeBetween(random, 2, PARTS.length);
  const typicalMasses = [logBetween(random, 0.1, 5)];
  while (typicalMasses.length < sorts) typicalMasses.push(typicalMasses.at(-1)! * logBetween(random, 4, 70));
  const noise = between(random, 0.03, 0.08);
  const weights = repeat(sorts, () => between(random, 1, 3));

  const parts = groupsOf(random, rows, weights);
  const weighedAs = [...parts];
  weighedAs[row] = (parts[row] + wholeBetween(random, 1, sorts - 1)) % sorts;
  const mass = weighedAs.map((sort) => rounded(logNormal(random, typicalMasses[sort], noise), 3));
  const part = parts.map((sort) => PARTS[sort]);
  return { table: tableOf({ mass_kg: mass, ...extraColumns(random, rows) }, { part }), planted: [row] };
}

/** Two clusters, about ten deviations apart in three to five columns, and a row halfway between them. */
export function twoModes(random: Random): TableCase {
  const rows = rowCount(random, 60);
  const row = random.integer(rows);
  const smallShare = between(random, 0.2, 0.5);
  const clusters = groupsOf(random, rows, [1 - smallShare, smallShare]);
  const scores = repeat(wholeBetween(random, 3, 5), () => {
    const separation = sign(random) * between(random, 9, 13);
    const column = clusters.map((cluster) => cluster * separation + random.normal());
    column[row] = separation / 2;
    return column;
  });
  return { table: tableOf({ ...inUnits(random, scores), ...extraColumns(random, rows) }), planted: [row] };
}
