/** CSV lines that hold no text of the user's, written as bytes. Joining a string for each row would take twice as long. */

const COMMA = 0x2c;
const NEWLINE = 0x0a;
const ZERO = 0x30;
/** The start of JSON's `null`, which stands for a row without a score. */
const LETTER_N = 0x6e;
/** Beside its score, a line has a row number of up to 16 digits, a flag, a severity and the marks between them. */
const MAX_OTHER_BYTES = 32;

export interface PlainRows {
  /** The first row's number. */
  readonly first: number;
  readonly scores: Float64Array;
  /** The same as JSON numbers with commas between them. */
  readonly numbers: string;
  readonly cutoff: number;
  /** Without it there is no severity. */
  readonly farCutoff?: number;
}

export const severityOf = (score: number, farCutoff: number): string => (score > farCutoff ? 'far out' : 'borderline');

/** Returns where the number ends. */
function putWholeNumber(bytes: Buffer, start: number, value: number): number {
  let end = start + 1;
  for (let power = 10; power <= value; power *= 10) end++;
  for (let at = end - 1, rest = value; at >= start; at--) {
    const tens = Math.floor(rest / 10);
    bytes[at] = ZERO + rest - 10 * tens;
    rest = tens;
  }
  return end;
}

/** The columns row, score, outlier and severity. */
export function plainLines({ first, scores, numbers, cutoff, farCutoff }: PlainRows): string {
  const source = Buffer.from(`${numbers},`, 'latin1');
  const bytes = Buffer.allocUnsafe(source.length + MAX_OTHER_BYTES * scores.length);
  let at = 0;
  for (let row = 0, from = 0; row < scores.length; row++, from++) {
    const isFlagged = scores[row] > cutoff;
    const hasScore = source[from] !== LETTER_N;
    at = putWholeNumber(bytes, at, first + row);
    bytes[at++] = COMMA;
    for (; source[from] !== COMMA; from++) if (hasScore) bytes[at++] = source[from];
    bytes[at++] = COMMA;
    if (hasScore) bytes[at++] = ZERO + Number(isFlagged);
    if (farCutoff !== undefined) {
      bytes[at++] = COMMA;
      if (isFlagged) at += bytes.write(severityOf(scores[row], farCutoff), at, 'latin1');
    }
    bytes[at++] = NEWLINE;
  }
  return bytes.toString('latin1', 0, at);
}
