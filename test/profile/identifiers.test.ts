import fc from 'fast-check';
import { expect, it } from 'vitest';
import { randomStream } from '../../src/core/random.js';
import { judgeNumbers } from '../../src/profile/identifiers.js';
import { upTo } from '../support/random.js';

const kindOf = (name: string, values: readonly number[]) => judgeNumbers(name, Float64Array.from(values))?.kind;
const random = randomStream(1);
const COUNTER = upTo(1, 51);
const SHUFFLED = COUNTER.map((i) => (i * 37) % 50);
const REPEATED = COUNTER.map((i) => 100 + (i % 7));
const FRACTIONS = COUNTER.map(() => 20 + random.normal());
const FLAGS = COUNTER.map((i) => i % 2);
const SECONDS = SHUFFLED.map((i) => Date.UTC(2024, 0, 1 + i) / 1000);

it.each([
  'id',
  'ID',
  'order_id',
  'OrderID',
  'customerId',
  'patient.id',
  'userid',
  'Sample No',
  'account_number',
  'zip',
])('%s is an identifier if it holds whole numbers, and doubtful otherwise', (name) => {
  const kinds = [COUNTER, REPEATED, [7], [NaN, 7, 9], FRACTIONS, FLAGS].map((values) => kindOf(name, values));
  expect(kinds).toEqual(['identifier', 'identifier', 'identifier', 'identifier', 'label', 'label']);
});

it.each(['index', 'row', 'key', 'serial', 'NO'])('%s is an identifier only if it does not repeat', (name) => {
  const kinds = [COUNTER, SHUFFLED, REPEATED, FRACTIONS].map((values) => kindOf(name, values));
  expect(kinds).toEqual(['identifier', 'identifier', undefined, undefined]);
});

it.each(['acid', 'lipid', 'humid', 'valid', 'width', 'number_of_children', 'body mass index', 'copy_number', 'time'])(
  '%s is a measurement',
  (name) => {
    for (const values of [SHUFFLED, REPEATED, FRACTIONS, FLAGS]) expect(kindOf(name, values)).toBeUndefined();
  },
);

it.each<[string, number[], string | undefined]>([
  ['subject', REPEATED, 'identifier'],
  ['patient', FLAGS, undefined],
  ['index', [112, 87, 140, 95, 103], undefined],
  ['timestamp', SECONDS, 'time'],
  ['created_at', SECONDS.map((time) => time * 1e3), 'time'],
  ['eventTime', SECONDS.map((time) => time * 1e6), 'time'],
  ['ts', [SECONDS[0] * 1e9], 'time'],
  ['date', [20240131, 20231201], 'time'],
  ['Order Date', [45322, 45100.5], 'time'],
  ['year', upTo(1950, 1960), 'time'],
  ['time', [1949, 1949.083, 1949.167, 1949.25], 'time'],
  ['year', [1972, 1968, 1977], undefined],
  ['time', [45322, 45100], undefined],
  ['elapsed_time', SECONDS, undefined],
  ['sales_to_date', [45322, 45100], undefined],
  ['revenue', SECONDS, undefined],
  ['V1', COUNTER, 'counter'],
  ['V2', SECONDS.toSorted(), 'counter'],
  ['dose', [1, 2, 3], undefined],
  ['is_outlier', FLAGS, 'label'],
  ['Class', REPEATED, 'label'],
  ['target', FRACTIONS, 'label'],
  ['target_speed', FRACTIONS, undefined],
  ['id', [NaN, NaN], undefined],
])('%s, case %#', (name, values, kind) => expect(kindOf(name, values)).toBe(kind));

it('never sets aside a column with a made-up name', () => {
  const values = fc.oneof(fc.array(fc.double()), fc.constantFrom(COUNTER, SHUFFLED, SECONDS));
  const property = fc.property(fc.nat(), values, (j, cells) => {
    expect([undefined, 'counter']).toContain(kindOf(`V${j}`, cells));
  });
  fc.assert(property, { seed: 1 });
});
