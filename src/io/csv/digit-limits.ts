/** How many decimal digits each kind of arithmetic holds. This file imports nothing, so that the bundler inlines them. */

/** So many digits fit in a 32-bit integer, whose arithmetic is the fastest. */
export const MAX_INT32_DIGITS = 9;
/** So many digits are exact in float64. */
export const MAX_EXACT_DIGITS = 15;
/** The smallest number with that many digits, which has no room for another. */
export const MIN_FULL_HEAD = 1e14;
/** 10²² is the largest power of ten that float64 holds exactly. */
export const MAX_EXACT_POWER = 22;
/** No float64 needs a longer exponent, even with a leading zero. */
export const MAX_EXPONENT_DIGITS = 4;
