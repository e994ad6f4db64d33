/** Turns the cells of categories into shared strings, so that a cell costs a pointer. */
import { type Cell, type NumberStyle, toLevel } from './cells.js';
import type { Text } from './csv/encoding.js';

/** A column of ever new texts must not fill the memory. Later ones are read, but not shared. */
const MAX_SHARED = 1 << 16;
/** Longer texts hardly repeat. */
const MAX_SHARED_LENGTH = 200;

interface Spelling {
  readonly bytes: Uint8Array;
  readonly level: string;
}

// The constants of the 32-bit FNV hash.
const FNV_OFFSET_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

/** FNV-1a, cut to the 30 bits that JavaScript engines hold without a box. */
function hashOf(buffer: Buffer, start: number, end: number): number {
  let hash = FNV_OFFSET_BASIS;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ buffer[at], FNV_PRIME);
  return hash >>> 2;
}

function isSpelled({ bytes }: Spelling, buffer: Buffer, start: number, end: number): boolean {
  if (bytes.length !== end - start) return false;
  for (let i = 0; i < bytes.length; i++) if (bytes[i] !== buffer[start + i]) return false;
  return true;
}

/** One serves all columns of a file. */
export class SharedLevels {
  private readonly byCell: Map<Cell, string> = new Map();
  private readonly byHash: Map<number, Spelling> = new Map();
  private readonly style: NumberStyle;

  constructor(style: NumberStyle) {
    this.style = style;
  }

  ofCell(cell: Cell): string {
    const known = this.byCell.get(cell);
    if (known !== undefined) return known;
    const level = toLevel(cell, this.style);
    if (this.byCell.size < MAX_SHARED && String(cell).length <= MAX_SHARED_LENGTH) this.byCell.set(cell, level);
    return level;
  }

  /** Bytes that were met before are not decoded again. */
  ofBytes(buffer: Buffer, start: number, end: number, decode: Text['decode']): string {
    const hash = hashOf(buffer, start, end);
    const known = this.byHash.get(hash);
    if (known && isSpelled(known, buffer, start, end)) return known.level;
    const level = this.ofCell(decode(buffer, start, end));
    if (this.byHash.size < MAX_SHARED && end - start <= MAX_SHARED_LENGTH) {
      this.byHash.set(hash, { bytes: new Uint8Array(buffer.subarray(start, end)), level });
    }
    return level;
  }
}
