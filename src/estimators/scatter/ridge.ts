import type { Precision } from '../../backend/contract.js';

/** Added to standardised scatters in a search. A subset on a hyperplane then wins, and stays on it. */
export const SINGULAR_RIDGE: Readonly<Record<Precision, number>> = { float64: 1e-10, float32: 1e-5 };
