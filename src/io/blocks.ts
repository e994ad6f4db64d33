/** Collects a file's rows into blocks of numbers, with their ids and labels. */
import type { Table } from '../core/matrix.js';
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
  private labels: Uint8Array;
  private readonly sheet: Sheet;
  private readonly roles: Roles;
  private readonly names: string[];

  constructor(sheet: Sheet, roles: Roles) {
    this.sheet = sheet;
    this.roles = roles;
    this.names = roles.features.map((column) => sheet.names[column]);
    this.slots = Int32Array.from(sheet.kinds, (kind, column) =>
      kind === 'empty' || column === roles.id || column === roles.label ? SPECIAL : IGNORED,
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
    if (column === this.roles.id) this.ids[this.rows] = this.lastId = String(cell ?? '').trim();
    if (column !== this.roles.label) return column === this.roles.id || isBlank(cell);
    const label = toLabel(cell, this.sheet.style);
    this.labels[this.rows] = label ?? 0;
    return label !== undefined;
  }

  set(column: number, cell: Cell): void {
    if (this.trySet(column, cell)) return;
    const problem =
      this.slots[column] >= 0
        ? 'is not a number. Correct it, mark it as missing with --na, or --exclude the column'
        : column === this.roles.label
          ? 'is no label. Use 1 for an outlier, otherwise 0'
          : 'stands outside the table. Remove it, or give its column a name';
    const place = `Row ${this.rowNumber}, column ${quoted(this.sheet.names[column])}`;
    throw invalidFile(`${place}: ${quoted(String(cell ?? ''))} ${problem}.`);
  }

  addRow(cells: readonly Cell[]): void {
    for (let column = 0; column < this.slots.length; column++) this.set(column, cells[column] ?? null);
    this.rows++;
  }

  /** Hands over the finished rows. */
  take(): Omit<Table, 'warnings'> {
    const { rows, width, roles, names } = this;
    const block = {
      data: this.data.subarray(0, rows * width),
      rows,
      columns: width,
      names,
      ...(roles.id !== undefined && { ids: this.ids }),
      ...(roles.label !== undefined && { labels: this.labels.slice(0, rows) }),
    };
    if (this.full) this.data = new Float64Array(this.data.length);
    this.before += rows;
    this.rows = 0;
    this.ids = [];
    return block;
  }
}
