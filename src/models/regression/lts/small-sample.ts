/**
 * The small-sample factors of the LTS scales (Pison, Van Aelst and Willems, 2002), at the highest breakdown point.
 * On normal errors a scale falls short of σ by a share that is a power of the number of rows.
 */

/** factor / size ^ exponent. */
interface PowerLaw {
  readonly factor: number;
  readonly exponent: number;
}

interface Shortfall {
  /** With one predictor, as a function of the rows n. */
  readonly simple: PowerLaw;
  /** With q predictors on 3q² rows, as a function of q. */
  readonly atFewRows: PowerLaw;
  /** The same on 5q² rows. */
  readonly atMoreRows: PowerLaw;
}

/** The first size at which the paper simulates, in rows per squared predictor. */
const FEW_ROWS = 3;
/** The second such size. */
const MORE_ROWS = 5;

/** Fitted to the factors that R's robustbase reports, which they reproduce to six digits. */
const SHORTFALLS: Readonly<Record<'raw' | 'reweighted', Shortfall>> = {
  raw: {
    simple: { factor: 1.8792433, exponent: 0.65078925 },
    atFewRows: { factor: 0.74694589, exponent: 0.56264937 },
    atMoreRows: { factor: 0.53547805, exponent: 0.54332346 },
  },
  reweighted: {
    simple: { factor: 4.8846447, exponent: 1.4634016 },
    atFewRows: { factor: 0.77336572, exponent: 2.02014 },
    atMoreRows: { factor: 0.33757168, exponent: 2.0203747 },
  },
};

const valueAt = ({ factor, exponent }: PowerLaw, size: number): number => factor / size ** exponent;

function shortfallOf({ simple, atFewRows, atMoreRows }: Shortfall, n: number, q: number): number {
  if (q === 1) return valueAt(simple, n);
  // The power of n that passes through both simulated sizes.
  const factor = valueAt(atFewRows, q);
  const exponent = Math.log(factor / valueAt(atMoreRows, q)) / Math.log(MORE_ROWS / FEW_ROWS);
  return valueAt({ factor, exponent }, n / (FEW_ROWS * q ** 2));
}

/** The fewest rows for which the factors hold, with q predictors: over two for each coefficient. */
export const minReliableRows = (q: number): number => 2 * (q + 1) + 1;

/** What a scale from n rows and q predictors is multiplied by. Below `minReliableRows` the law diverges, so it stops. */
export function smallSampleFactor(scale: 'raw' | 'reweighted', n: number, q: number): number {
  return 1 / (1 - shortfallOf(SHORTFALLS[scale], Math.max(n, minReliableRows(q)), q));
}
