/** Numbers such as −9999 that a file uses for a missing cell. */
import { sortedQuantile } from '../core/sorted.js';

/** The limits of 16- and 32-bit integers, and the fill values of climate files. */
const FILL_VALUES = new Set([32_767, 32_768, 65_535, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1, 1e20, 1e30, 9.96921e36]);

/** 99, −999, 9999.9, −8888, −1 and the like. */
function looksLikeCode(value: number): boolean {
  return FILL_VALUES.has(Math.abs(value)) || /^(?:-1|-9|-?(?:99+[89]?(?:\.9+)?|888+|777+))$/.test(String(value));
}

/** The lowest or highest of these sorted values, if it looks like a code and lies apart from all the others. */
export function findSentinel(sorted: Float64Array): number | undefined {
  return [sorted[0], sorted[sorted.length - 1]].filter(looksLikeCode).find((code) => {
    const others = sorted.filter((value) => value !== code);
    const isRepeated = sorted.length - others.length > 1;
    if (others.length < 3 || (!isRepeated && Math.abs(code) < 999)) return false;
    const nearest = code < others[0] ? others[0] : others[others.length - 1];
    // A repeated negative code among ages or counts needs no gap, unless it is the first step of a scale from −1.
    if (code < 0 && nearest >= 0 && isRepeated) return others[others.length - 1] > 2;
    return Math.abs(code - nearest) > 0.5 * (sortedQuantile(others, 0.9) - sortedQuantile(others, 0.1));
  });
}
