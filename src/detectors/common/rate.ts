/** The warning that a method's own cutoff flags more clean rows than it should. */
import type { Ops } from '../../backend/ops.js';
import { type Sample, sizeOf } from '../../estimators/common/sample.js';

const PHRASE = 'cannot hold its false-alarm rate';

/** For a shape at which simulation shows the cutoff to fail. `needs` says where it holds, such as "5 rows per column". */
export function warnOfRate(ops: Ops, sample: Sample, method: string, needs: string): void {
  const { n, p } = sizeOf(sample);
  ops.warn(
    `With ${n} rows and ${p} columns, ${method} ${PHRASE}: it needs ${needs}. It may flag many clean rows. ` +
      'Use the default method, or "novelty" if the training rows are trusted.',
  );
}

/** Such a warning does not apply where the cutoff is not the method's own. */
export function isRateWarning(warning: string): boolean {
  return warning.includes(PHRASE);
}
