/** MATLAB's level 5 MAT format, which its versions 5 to 7 and SciPy write. */
import { inflateSync } from 'node:zlib';
import { invalidFile, quoted } from '../failures.js';
import { checkUnpacked, MAX_UNPACKED_BYTES } from '../limits.js';
import type { NumericArray } from './array-sheet.js';
import { numbersIn, type NumberType } from './numbers.js';

const MATRIX = 14;
const COMPRESSED = 15;
/** By the format's type code. */
const TYPES = ['', 'i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', '', 'f8', '', '', 'i8', 'u8'];
/** Array classes from double to uint64; sparse is 5. */
const isNumericClass = (code: number): boolean => code >= 6 && code <= 15;
const COMPLEX_FLAG = 0x800;

interface Element {
  readonly type: number;
  readonly body: Buffer;
}

function* elements(buffer: Buffer, little: boolean): Generator<Element> {
  const word = (at: number): number => (little ? buffer.readUInt32LE(at) : buffer.readUInt32BE(at));
  for (let at = 0; at + 8 <= buffer.length;) {
    // An element of up to 4 bytes shares its 8 with the tag.
    const small = word(at) >>> 16;
    const [type, size, start] = small ? [word(at) & 0xffff, small, at + 4] : [word(at), word(at + 4), at + 8];
    if (start + size > buffer.length) throw invalidFile('The MAT file is cut short.');
    yield { type, body: buffer.subarray(start, start + size) };
    at = small ? at + 8 : start + (type === COMPRESSED ? size : Math.ceil(size / 8) * 8);
  }
}

function toArray(name: string, [flags, dimensions, , real]: Element[], little: boolean): NumericArray {
  const words = ({ body }: Element): ((index: number) => number) => numbersIn(body, { kind: 'u', bytes: 4, little });
  const kind = words(flags)(0);
  if (!isNumericClass(kind & 0xff) || kind & COMPLEX_FLAG || dimensions.body.length !== 8) {
    throw invalidFile(`${quoted(name)} is not a full, real matrix. Save it as one, with full, double or table2array.`);
  }
  const [rows, columns] = [0, 1].map(words(dimensions));
  const code = TYPES[real?.type] ?? '';
  const type = { kind: code[0], bytes: Number(code[1]), little } as NumberType;
  if (!code || real.body.length !== rows * columns * type.bytes)
    throw invalidFile(`The array ${quoted(name)} is damaged.`);
  const read = numbersIn(real.body, type);
  return { rows, columns, at: (i, j) => read(j * rows + i) };
}

export function matArrays(file: Buffer): Map<string, () => NumericArray> {
  const little = file.toString('latin1', 126, 128) === 'IM';
  if (file[little ? 125 : 124] !== 1) throw invalidFile('This is a MAT file of version 7.3 (HDF5). Save it with -v7.');
  const arrays = new Map<string, () => NumericArray>();
  let unpacked = 0;
  function unpack({ body }: Element): Element {
    try {
      const inner = inflateSync(body, { maxOutputLength: Math.max(1, MAX_UNPACKED_BYTES - unpacked) });
      unpacked += inner.length;
      return elements(inner, little).next().value;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') checkUnpacked(Infinity);
      throw error;
    }
  }
  for (const stored of elements(file.subarray(128), little)) {
    const { type, body } = stored.type === COMPRESSED ? unpack(stored) : stored;
    if (type !== MATRIX) continue;
    const parts: Element[] = [];
    for (const part of elements(body, little)) if (parts.push(part) === 4) break;
    const name = parts[2]?.body.toString('latin1');
    if (name) arrays.set(name, () => toArray(name, parts, little));
  }
  return arrays;
}
