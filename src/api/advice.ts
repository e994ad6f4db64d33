/**
 * A refusal ends by recommending a method of `detect`. The other functions share its estimators but not its methods,
 * so here they put a way out of their own in its place.
 */
import { FaroutError } from '../core/errors.js';
import type { Domain } from '../core/parameters.js';
import type { Sample } from '../estimators/common/sample.js';
import { mrcdTakes } from '../estimators/mrcd/mrcd.js';

type Parameters = Readonly<Record<string, Domain>>;

const RECOMMENDATION = / Use the method ([\w-]+)\.$/;
/** The options by which a function lets its caller choose an estimator. */
const CHOOSING_OPTIONS = ['method', 'scatter'];

function wayOut(refusal: FaroutError, recommended: string, parameters: Parameters, sample: Sample): string {
  const mrcdMayWork = mrcdTakes(sample) && !refusal.message.includes('mrcd needs');
  const candidates = [recommended, 'mrcd'].filter((name) => name !== 'mrcd' || mrcdMayWork);
  for (const candidate of candidates) {
    const option = CHOOSING_OPTIONS.find((name) => parameters[name]?.test(candidate));
    if (option) return `Use the ${option} ${candidate}.`;
  }
  return refusal.code === 'SINGULAR_DATA' ? 'Leave out what makes it singular.' : 'Give it a table of that shape.';
}

/** The result of `work` on `sample`. A refusal recommends only what a function with these parameters accepts. */
export async function withOwnAdvice<T>(parameters: Parameters, sample: Sample, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof FaroutError)) throw error;
    const recommendation = RECOMMENDATION.exec(error.message);
    if (!recommendation) throw error;
    const problem = error.message.slice(0, recommendation.index);
    throw new FaroutError(error.code, `${problem} ${wayOut(error, recommendation[1], parameters, sample)}`);
  }
}
