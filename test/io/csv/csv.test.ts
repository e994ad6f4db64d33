import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { randomStream } from '../../../src/core/random.js';
import { type ReadOptions, readTable } from '../../../src/index.js';
import { expectRefusal } from '../../support/expect.js';
import { scratch, toCsv, toRows } from '../../support/files.js';
import { upTo } from '../../support/random.js';

const { file } = scratch();
const read = (content: string | Uint8Array, options?: ReadOptions) => readTable(file(content), options);
const ROWS = [
  [1.5, -2],
  [1234.25, 4],
  [0.125, 6],
];
const PLAIN = 'a,b\n1.5,-2\n1234.25,4\n0.125,6\n';

describe('the same table, as people save it', () => {
  it.each<[string, string | Uint8Array]>([
    ['plain', PLAIN],
    ['without a last line ending', PLAIN.trim()],
    ['with Windows line endings and a mark', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`],
    ['with old Mac line endings', PLAIN.replaceAll('\n', '\r')],
    ['in UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
    ['in big-endian UTF-16 without a mark', Buffer.from(PLAIN, 'utf16le').swap16()],
    ['with tabs', PLAIN.replaceAll(',', '\t')],
    ['with runs of spaces', PLAIN.replaceAll(',', '   ')],
    ['with spaces after commas', PLAIN.replaceAll(',', ', ')],
    ['with semicolons and decimal commas', 'a;b\n1,5;-2\n1.234,25;4\n0,125;6\n'],
    ['with a delimiter hint', `sep=|\n${PLAIN.replaceAll(',', '|')}`],
    ['with thousands separators', 'a,b\n1.5,−2\n"1,234.25",4\n12.5%,$6\n'],
    ['all quoted', PLAIN.replace(/[^,\n]+/g, '"$&"')],
    ['under a title', `Report 2024,\n\nMade in the lab\n${PLAIN}`],
    ['over units', PLAIN.replace('\n', '\n(mm),(kg)\n')],
    ['with blank rows', `\n${PLAIN.replace('4\n', '4\n\n,\n')},\n\n`],
    ['with trailing delimiters', PLAIN.replaceAll('\n', ',\n')],
    ['with a pandas index', ',a,b\n0,1.5,-2\n1,1234.25,4\n2,0.125,6\n'],
    ['with a pandas index saved twice', ',Unnamed: 0,a,b\n0,0,1.5,-2\n1,1,1234.25,4\n2,2,0.125,6\n'],
    ["with R's row names", '"a" "b"\n"1" 1.5 -2\n"2" 1234.25 4\n"3" 0.125 6\n'],
  ])('%s', async (_name, content) => {
    const table = await read(content);
    expect([table.names, toRows(table)]).toEqual([['a', 'b'], ROWS]);
  });

  it('without a header', async () => {
    const table = await read(PLAIN.slice(4));
    expect([table.names, toRows(table)]).toEqual([['V1', 'V2'], ROWS]);
  });

  it('under numbers as names, with a warning', async () => {
    const table = await read('0,1,2\n1.5,7,3\n2.5,1,8\n');
    expect(table).toMatchObject({ rows: 2, names: ['0', '1', '2'], warnings: [expect.stringMatching(/--no-header/)] });
    expect((await read('0,1,2\n1.5,7,3\n2.5,1,8\n', { header: false })).rows).toBe(3);
  });

  it('in a legacy code page', async () => {
    const content = Buffer.from('\xe9t\xe9,b\n1,2\n3,5\n', 'latin1');
    expect(await read(content)).toMatchObject({ names: ['été', 'b'], warnings: [expect.stringMatching(/--encoding/)] });
    expect((await read(content, { encoding: 'windows-1251' })).names).toEqual(['йtй', 'b']);
  });
});

describe('cells', () => {
  it('reads every number exactly as JavaScript does', async () => {
    const random = randomStream(1);
    const texts = upTo(0, 60_000).map((i) => {
      const value = random.normal() * 10 ** (i % 7 === 0 ? random.integer(600) - 300 : random.integer(12) - 6);
      return [String(value), value.toExponential(18), value.toPrecision(1 + (i % 21)), value.toFixed(i % 30)][i % 4];
    });
    texts.push('9007199254740993', '0.1000000000000000055511151231257827', '1e23', '.5', '5.', '4503599627370497.5');
    const { data } = await read(toCsv(texts.map((text) => [text, 1])), { columns: [0] });
    expect(texts.filter((text, i) => !Object.is(data[i], Number(text)))).toEqual([]);
  });

  it('never reads a missing cell as 0', async () => {
    const cells = ['', 'NA', 'n/a', 'NaN', 'null', '?', '#N/A', '.', '-', ' ', '-999', 'Inf'];
    const { data } = await read(toCsv([[1, 2], ...cells.map((cell) => [cell, 1])]), { columns: ['c1'], na: ['-999'] });
    expect([...data]).toEqual([1, ...Array(11).fill(NaN), Infinity]);
  });

  it('keeps quoted text whole, over many chunks', async () => {
    const ids = upTo(0, 70_000).map((i) => `é "${i}",\n${'x'.repeat(1 + (i % 30))}`);
    const table = await read(toCsv(ids.map((id, i) => [`"${id.replaceAll('"', '""')}"`, i])));
    expect(table.ids!.findIndex((id, i) => id !== ids[i] || table.data[i] !== i)).toBe(-1);
    expect(table.rows).toBe(ids.length);
  });

  it('reads back any table of numbers, in any dialect', async () => {
    const cell = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
    const rows = fc
      .integer({ min: 2, max: 5 })
      .chain((p) => fc.array(fc.array(cell, { minLength: p, maxLength: p }), { minLength: 1 }));
    const property = fc.asyncProperty(
      rows,
      fc.constantFrom(',', '\t', '|', ' '),
      fc.constantFrom('\n', '\r\n', '\r'),
      async (cells, mark, ending) => {
        expect(toRows(await read(toCsv(cells).replaceAll(',', mark).replaceAll('\n', ending)))).toEqual(cells);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });
});

describe('columns', () => {
  const content = 'name,a,town,b,bad\nx,1,P,2,no\ny,3,Q,4,yes\n';

  it('takes the first text column as ids, and the others as categories', async () => {
    const table = await read(content, { label: 'bad' });
    expect(table).toMatchObject({ names: ['a', 'b'], ids: ['x', 'y'], warnings: [] });
    expect(table.categories).toContainEqual({ name: 'town', values: ['P', 'Q'] });
    expect([...table.labels!]).toEqual([0, 1]);
  });

  it('chooses by name, position or range', async () => {
    for (const options of [
      { columns: ['b'] },
      { columns: [3] },
      { columns: ['4'] },
      { exclude: ['1-3,bad'] },
      { id: 'a' },
    ]) {
      expect([...(await read(content, options)).data]).toEqual([2, 4]);
    }
  });

  it('numbers repeated names', async () => {
    expect((await read('a,a,a.1\n1,2,4\n5,3,1\n')).names).toEqual(['a', 'a.2', 'a.1']);
  });

  it.each<[ReadOptions, RegExp]>([
    [{ columns: ['bb'] }, /Did you mean "b"/],
    [{ columns: ['2-9'] }, /has 5 columns/],
    [{ columns: ['town'] }, /text column cannot be a feature: town/],
    [{ colums: ['a'] } as ReadOptions, /Did you mean "columns"/],
  ])('refuses %j', (options, message) => expectRefusal(read(content, options), 'INVALID_OPTION', message));
});

describe('refusals', () => {
  const long = upTo(0, 5000).map((i) => [i, i % 7]);
  it.each([
    ['a stray word', toCsv(long.with(2, [1, 'oops'] as never)), /Row 3, column "c2": "oops" is not a number/],
    ['a stray word in the first row', toCsv(long.with(0, [1, 'oops'] as never)), /Row 1, column "c2"/],
    ['a late stray word', toCsv(long.with(4000, ['12x', 1] as never)), /Row 4001, column "c1": "12x"/],
    ['a short row', toCsv(long.with(30, [1])), /Row 31 .* has 1 cell, but the table has 2/],
    ['a long row', toCsv(long.with(30, [1, 2, 3])), /Row 31 .* has 3 cells/],
    ['an open quote', `${PLAIN}"7,8\n9,10\n`, /Row 4 opens a quote/],
    ['an empty file', '', /no rows/],
    ['a header alone', 'a,b\n', /no rows/],
    ['text alone', 'a,b\nx,y\nz,w\n', /No numeric column/],
    ['binary data', '\x01\x00\x00\x07\x00abc', /not text/],
    ['an ambiguous mark', 'a;b\n1,234;5\n2,500;6\n', /--decimal/],
    ['one column of decimal commas', 'a\n1,5\n2,25\n', /--delimiter/],
    ['a first row of words and numbers', '1,x,7\n2,3,4\n5,9,1\n', /--no-header/],
  ])('%s', (_name, content, message) => expectRefusal(read(content), 'INVALID_FILE', message));

  it('a file that is not there', () => expectRefusal(readTable('no/such.csv'), 'READ_FAILED', /no such file/));
  it('an aborted read', () => expectRefusal(read(PLAIN, { signal: AbortSignal.abort() }), 'ABORTED', /aborted/));
});
