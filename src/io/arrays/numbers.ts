/** Binary numbers of any type and byte order, as float64. */

export interface NumberType {
  /** f for floats, i and u for signed and unsigned integers. */
  readonly kind: 'f' | 'i' | 'u';
  readonly bytes: number;
  readonly little: boolean;
}

/** IEEE 754 half precision: a sign bit, 5 bits of exponent with a bias of 15, and 10 bits of fraction. */
function fromFloat16(bits: number): number {
  const sign = bits >> 15 ? -1 : 1;
  const exponent = (bits >> 10) & 0b11111;
  const fraction = (bits & 0b11_1111_1111) / 2 ** 10;
  if (exponent === 0b11111) return fraction === 0 ? sign * Infinity : NaN;
  const isSubnormal = exponent === 0;
  return sign * (isSubnormal ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

const READERS: Readonly<Partial<Record<string, (view: DataView, at: number, little: boolean) => number>>> = {
  f2: (view, at, little) => fromFloat16(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
  i1: (view, at) => view.getInt8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u1: (view, at) => view.getUint8(at),
  u2: (view, at, little) => view.getUint16(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
};

export const isKnownType = ({ kind, bytes }: NumberType): boolean => READERS[kind + bytes] !== undefined;

/** Reads the number at an index. */
export function numbersIn(buffer: Buffer, { kind, bytes, little }: NumberType): (index: number) => number {
  const view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  const read = READERS[kind + bytes] as NonNullable<(typeof READERS)[string]>;
  return (index) => read(view, index * bytes, little);
}
