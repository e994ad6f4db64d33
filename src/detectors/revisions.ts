/**
 * Which revision of each method this farout has. Raise one when a change gives other figures for the same data,
 * parameters and seed, so that a sweep does not average runs from before the change with runs from after it.
 */

/** That of every method in the first release, which recorded none. */
export const FIRST_REVISION = 1;

type Task = 'detect' | 'estimate';
type MethodParameters = Readonly<Record<string, unknown>>;

interface Revision {
  readonly task: Task;
  readonly method: string;
  readonly revision: number;
  /** Whether these parameters still give the figures of the revision before. */
  readonly spares?: (parameters: MethodParameters) => boolean;
}

/** What has revision 2, besides the lines below. */
const REVISED_DETECTORS = [
  'mrcd',
  'mcd',
  'detmcd',
  'fdb',
  'pca',
  'ics',
  'rtrp',
  'bacon',
  'trc',
  'gimcd',
  'semicontinuous',
  'cellwise',
  'isolation-degree',
  'ecod',
  'knn',
];
const REVISED_ESTIMATORS = ['mrcd', 'fdb', 'bacon', 'trc'];
const REVISED_DEPTHS: readonly unknown[] = ['l2', 'spatial', 'halfspace'];

/** A line for each change. Earlier lines stay, for the parameters that later ones spare. */
const REVISIONS: readonly Revision[] = [
  { task: 'detect', method: 'ensemble', revision: 2, spares: ({ plain }) => plain === true },
  { task: 'detect', method: 'depth', revision: 2, spares: ({ notion }) => !REVISED_DEPTHS.includes(notion) },
  { task: 'detect', method: 'rmdp', revision: 2, spares: ({ correction }) => correction === false },
  ...REVISED_DETECTORS.map((method) => ({ task: 'detect', method, revision: 2 }) as const),
  ...REVISED_ESTIMATORS.map((method) => ({ task: 'estimate', method, revision: 2 }) as const),
];

export function revisionOf(task: Task, method: string, parameters: MethodParameters): number {
  const changes = REVISIONS.filter((line) => line.task === task && line.method === method);
  const applying = changes.filter(({ spares }) => !spares?.(parameters));
  return Math.max(FIRST_REVISION, ...applying.map(({ revision }) => revision));
}
