/** Sweeps in the library. Their code loads when one starts. */
import type { SweepOptions, SweepResult, SweepSpec } from './types.js';

/** Runs every combination of a spec, or of the JSON or YAML file at a path. Running it again resumes. */
export async function sweep(spec: SweepSpec | string, options: SweepOptions = {}): Promise<SweepResult> {
  return (await import('./sweep.js')).sweep(spec, options);
}

/** Gathers the shards of one sweep into `output`, or else into the first folder. */
export async function mergeSweeps(
  folders: readonly string[],
  options: Pick<SweepOptions, 'output'> = {},
): Promise<SweepResult> {
  return (await import('./sweep.js')).mergeSweeps(folders, options);
}
