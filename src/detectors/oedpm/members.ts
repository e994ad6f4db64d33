/** Draws the dimension and the rows of each OEDPM member. */
import { type Random, randomStream, Stream } from '../../core/random.js';
import { marked } from '../../core/lists.js';

export interface OedpmMember {
  /** The member's stream, which goes on to draw its subspace and its seeds. */
  readonly random: Random;
  /** The dimension of its subspace. */
  readonly d: number;
  /** Its subsample, as positions among the used rows. */
  readonly rows: Int32Array;
}

/** A whole number from `min` to `max`, both lowered to `cap` where they exceed it. */
function drawBetween(random: Random, { min, max, cap }: { min: number; max: number; cap: number }): number {
  const low = Math.min(cap, min);
  const high = Math.min(cap, max);
  return low + random.integer(high - low + 1);
}

/** `usedRows` are the rows that are in some member's subsample. Only they need to be loaded. */
export function drawMembers(
  { n, p }: { n: number; p: number },
  { count, minRows, maxRows }: { count: number; minRows: number; maxRows: number },
  seed: number,
): { members: OedpmMember[]; usedRows: Int32Array } {
  const isUsed = new Uint8Array(n);
  const members = Array.from({ length: count }, (_, member) => {
    const random = randomStream(seed, Stream.oedpmMember, member);
    // The paper's range of dimensions, from 2 + √p / 2 to 2 + √p.
    const d = drawBetween(random, { min: 2 + Math.ceil(Math.sqrt(p) / 2), max: 2 + Math.floor(Math.sqrt(p)), cap: p });
    const rows = random.sample(n, drawBetween(random, { min: minRows, max: maxRows, cap: n }));
    for (let i = 0; i < rows.length; i++) isUsed[rows[i]] = 1;
    return { random, d, rows };
  });

  const usedRows = marked(isUsed);
  const positions = new Int32Array(n);
  for (let position = 0; position < usedRows.length; position++) positions[usedRows[position]] = position;
  for (const { rows } of members) {
    for (let i = 0; i < rows.length; i++) rows[i] = positions[rows[i]];
  }
  return { members, usedRows };
}
