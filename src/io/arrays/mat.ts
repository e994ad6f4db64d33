/** MATLAB's level 5 MAT format, which its versions 5 to 7 and SciPy write. */
import { inflateSync } from 'node:zlib';
import { invalidFile, quoted } from '../failures.js';
import { checkUnpacked, MAX_UNPACKED_BYTES } from '../limits.js';
import type { NumericArray } from './array-sheet.js';
import { numbersIn, type NumberType } from './numbers.js';

// The header ends in two bytes of version and two that show the byte order.
const VERSION_AT = 124;
const BYTE_ORDER_AT = 126;
const HEADER_BYTES = 128;
/** An element starts with its type and size, and is padded to a multiple of this. */
const TAG_BYTES = 8;
const WORD_BYTES = 4;
/** The type code miMATRIX. */
const MATRIX = 14;
/** The type code miCOMPRESSED. */
const COMPRESSED = 15;
/** The flags, dimensions, name and real part. Any later part is not needed. */
const MATRIX_PARTS = 4;
/** By the format's type code. */
const TYPES = ['', 'i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', '', 'f8', '', '', 'i8', 'u8'];
/** Array classes from double to uint64; sparse is 5. */
const isNumericClass = (code: number): boolean => code >= 6 && code <= 15;
/** In an array's flags, whose lowest byte is its class. */
const COMPLEX_FLAG = 0x800;

interface Element {
  readonly type: number;
  readonly body: Buffer;
}

function* elements(buffer: Buffer, little: boolean): Generator<Element> {
  const word = (at: number): number => (little ? buffer.readUInt32LE(at) : buffer.readUInt32BE(at));
  let at = 0;
  while (at + TAG_BYTES <= buffer.length) {
    // An element of up to 4 bytes is packed into its tag, with its size in the upper half of the first word.
    const packedSize = word(at) >>> 16;
    const isPacked = packedSize > 0;
    const type = isPacked ? word(at) & 0xffff : word(at);
    const size = isPacked ? packedSize : word(at + WORD_BYTES);
    const start = at + (isPacked ? WORD_BYTES : TAG_BYTES);
    if (start + size > buffer.length) throw invalidFile('The MAT file is cut short.');
    yield { type, body: buffer.subarray(start, start + size) };
    const paddedSize = type === COMPRESSED ? size : Math.ceil(size / TAG_BYTES) * TAG_BYTES;
    at = isPacked ? at + TAG_BYTES : start + paddedSize;
  }
}

function toArray(name: string, [flags, dimensions, , real]: Element[], little: boolean): NumericArray {
  const words = ({ body }: Element): ((index: number) => number) =>
    numbersIn(body, { kind: 'u', bytes: WORD_BYTES, little });
  const classAndFlags = words(flags)(0);
  if (
    !isNumericClass(classAndFlags & 0xff) ||
    classAndFlags & COMPLEX_FLAG ||
    dimensions.body.length !== 2 * WORD_BYTES
  ) {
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
  const little = file.toString('latin1', BYTE_ORDER_AT, HEADER_BYTES) === 'IM';
  const majorVersion = file[little ? VERSION_AT + 1 : VERSION_AT];
  if (majorVersion !== 1) throw invalidFile('This is a MAT file of version 7.3 (HDF5). Save it with -v7.');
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
  for (const stored of elements(file.subarray(HEADER_BYTES), little)) {
    const { type, body } = stored.type === COMPRESSED ? unpack(stored) : stored;
    if (type !== MATRIX) continue;
    const parts: Element[] = [];
    for (const part of elements(body, little)) {
      parts.push(part);
      if (parts.length === MATRIX_PARTS) break;
    }
    const name = parts[2]?.body.toString('latin1');
    if (name) arrays.set(name, () => toArray(name, parts, little));
  }
  return arrays;
}
