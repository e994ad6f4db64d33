/** What a benchmark reports, and how it is printed. */

/** What every measured program prints, beside its results. */
export interface Measurement {
  readonly seconds: number;
  /** Peak resident memory, where the system tells. */
  readonly peakBytes: number | null;
  /** The time of the first call, where a warm one followed it. */
  readonly firstSeconds?: number;
  /** What did the arithmetic: farout's kernel path, or the peer's NumPy and BLAS. */
  readonly library?: string;
}

/** A peer that is not installed. */
export interface Missing {
  readonly missing: string;
}

export interface Check {
  readonly figure: string;
  readonly target: string;
  /** Absent when there was nothing to compare with. */
  readonly met?: boolean;
}

export interface Row {
  readonly sides: Readonly<Record<string, Measurement | Missing>>;
  readonly checks: readonly Check[];
  readonly notes: readonly string[];
}

export interface Case {
  readonly name: string;
  readonly title: string;
  /** Runs only when named. */
  readonly onRequest?: boolean;
  run(): Row | Promise<Row>;
}

export function isMissing(side: object): side is Missing {
  return 'missing' in side;
}

export function formatBytes(bytes: number | null): string {
  return bytes === null ? 'unknown' : `${Math.round(bytes / 1e6)} MB`;
}

export function formatPercent(share: number, decimals: number = 1): string {
  return `${Number((100 * share).toFixed(decimals))}%`;
}

function formatSeconds(seconds: number): string {
  return seconds < 1 ? `${(seconds * 1000).toFixed(1)} ms` : `${seconds.toFixed(2)} s`;
}

/** Checks that `ours` is at least `target` times as fast as `theirs`. */
export function speedCheck(ours: Measurement, theirs: Measurement | Missing, target: number): Check {
  const wanted = `at least ${target}×`;
  if (isMissing(theirs)) return { figure: 'speed ratio unknown', target: wanted };
  const ratio = theirs.seconds / ours.seconds;
  return { figure: `speed ratio ${ratio.toFixed(2)}×`, target: wanted, met: ratio >= target };
}

function describe(side: Measurement | Missing): string {
  if (isMissing(side)) return side.missing;
  const library = side.library ? `  (${side.library})` : '';
  return `${formatSeconds(side.seconds).padStart(9)}  peak ${formatBytes(side.peakBytes)}${library}`;
}

export function formatRow({ sides, checks, notes }: Row): string {
  const width = Math.max(0, ...Object.keys(sides).map(({ length }) => length));
  const verdict = (met?: boolean): string => (met === undefined ? 'not checked' : met ? 'met' : 'MISSED');
  return [
    ...Object.entries(sides).map(([name, side]) => `${name.padEnd(width)}  ${describe(side)}`),
    ...checks.map(({ figure, target, met }) => `${figure}; target ${target}: ${verdict(met)}`),
    ...notes,
  ]
    .map((line) => `  ${line}`)
    .join('\n');
}
