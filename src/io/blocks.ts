/** Collects a file's rows into blocks of numbers, with their ids and labels. */
import { range, type Table, takeColumns } from '../core/matrix.js';
import { type Cell, isBlank, toLabel, toNumber } from './cells.js';
import { invalidFile, quoted } from './failures.js';
import type { Roles } from './roles.js';
import type { Sheet } from './sheet.js';

/** A slot of 0 or more is a feature's position. These are the other things to do with a column. */
export const IGNORED = -1;
export const SPECIAL = -2;

const BLOCK_CELLS = 1 << 19;
const BLOCK_ROWS = 1 << 15;

export class BlockBuilder {
  /** One for each column of the file. */
  readonly slots: Int32Array;
  readonly width: number;
  readonly capacity: number;
  data: Float64Array;
  /** The rows finished in this block. */
  rows: number = 0;
  lastId: string = '';
  private before: number = 0;
  private ids: string[] = [];
  private groups: string[] = [];
  /** The columns of the coordinates and then the weight, and their cells, row by row. */
  private readonly numeric: number[];
  private numbers: number[] = [];
  private labels: Uint8Array;
  private readonly sheet: Sheet;
  private readonly roles: Roles;
  private readonly names: string[];

  constructor(sheet: Sheet, roles: Roles) {
    this.sheet = sheet;
    this.roles = roles;
    this.numeric = [...(roles.coordinates ?? []), ...(roles.weights === undefined ? [] : [roles.weights])];
    this.names = roles.features.map((column) => sheet.names[column]);
    this.slots = Int32Array.from(sheet.kinds, (kind, column) =>
      kind === 'empty' || [roles.id, roles.label, roles.group, ...this.numeric].includes(column) ? SPECIAL : IGNORED,
    );
    roles.features.forEach((column, slot) => (this.slots[column] = slot));
    this.width = roles.features.length;
    this.capacity = Math.min(BLOCK_ROWS, Math.ceil(BLOCK_CELLS / this.width));
    this.data = new Float64Array(this.capacity * this.width);
    this.labels = new Uint8Array(this.capacity);
  }

  get full(): boolean {
    return this.rows === this.capacity;
  }

  /** The row being filled, from 1. */
  get rowNumber(): number {
    return this.before + this.rows + 1;
  }

  /** Puts a cell in the row being filled, or returns false if it does not suit its column. */
  trySet(column: number, cell: Cell): boolean {
    const slot = this.slots[column];
    if (slot === IGNORED) return true;
    if (slot >= 0) {
      const value = toNumber(cell, this.sheet.style);
      this.data[this.rows * this.width + slot] = value ?? NaN;
      return value !== undefined;
    }
    const { id, label, group, weights } = this.roles;
    if (column === id) this.ids[this.rows] = this.lastId = String(cell ?? '').trim();
    if (column === group) return (this.groups[this.rows] = String(cell ?? '').trim()) !== '';
    if (this.numeric.includes(column)) {
      const value = (this.numbers[this.rows * this.numeric.length + this.numeric.indexOf(column)] =
        toNumber(cell, this.sheet.style) ?? NaN);
      return Number.isFinite(value) && (column !== weights || value > 0);
    }
    if (column !== label) return column === id || isBlank(cell);
    const mark = toLabel(cell, this.sheet.style);
    this.labels[this.rows] = mark ?? 0;
    return mark !== undefined;
  }

  set(column: number, cell: Cell): void {
    if (this.trySet(column, cell)) return;
    const { label, group, weights } = this.roles;
    const problems: [boolean, string][] = [
      [this.slots[column] >= 0, 'is not a number. Correct it, mark it as missing with --na, or --exclude the column'],
      [column === label, 'is no label. Use 1 for an outlier, otherwise 0'],
      [column === group, 'is no group. Every row needs one'],
      [column === weights, 'is no weight. Every row needs a number above 0'],
      [this.numeric.includes(column), 'is no coordinate. Every row needs a number'],
    ];
    const problem =
      problems.find(([applies]) => applies)?.[1] ?? 'stands outside the table. Remove it, or give its column a name';
    throw invalidFile(
      `Row ${this.rowNumber}, column ${quoted(this.sheet.names[column])}: ${quoted(String(cell ?? ''))} ${problem}.`,
    );
  }

  addRow(cells: readonly Cell[]): void {
    for (let column = 0; column < this.slots.length; column++) this.set(column, cells[column] ?? null);
    this.rows++;
  }

  /** Hands over the finished rows. */
  take(): Omit<Table, 'warnings'> {
    const { rows, width, roles, names } = this;
    const numbers = { data: Float64Array.from(this.numbers), rows, columns: this.numeric.length };
    const places = roles.coordinates?.length ?? 0;
    const block = {
      data: this.data.subarray(0, rows * width),
      rows,
      columns: width,
      names,
      ...(roles.id !== undefined && { ids: this.ids }),
      ...(roles.group !== undefined && { groups: this.groups }),
      ...(places > 0 && { coordinates: takeColumns(numbers, range(0, places)) }),
      ...(roles.weights !== undefined && { weights: takeColumns(numbers, Int32Array.of(places)).data }),
      ...(roles.label !== undefined && { labels: this.labels.slice(0, rows) }),
    };
    if (this.full) this.data = new Float64Array(this.data.length);
    this.before += rows;
    this.rows = 0;
    [this.ids, this.groups, this.numbers] = [[], [], []];
    return block;
  }
}
