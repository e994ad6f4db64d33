/** farout on its chosen kernel path and on WebAssembly, warm and as a command, against one peer. */
import { kernelPath } from '../../src/backend/cpu/kernel-path.js';
import { type Environment, runFarout, timeOf } from './launch.js';
import { wantsAnotherRun } from './measure.js';
import { type Check, isMissing, type Measurement, type Missing, type Row, speedCheck } from './row.js';

/** As a multiple of a warm call. The command line only ever makes the first. */
const MAX_FIRST_CALL = 1.5;
const CLI = 'dist/cli.js';
const ON_WASM: Environment = { FAROUT_KERNELS: 'wasm' };
const WITH_WARM_CALL: Environment = { FAROUT_BENCH_MIN_RUNS: '2' };

export interface PathRuns<Result = unknown> {
  readonly chosen: Measurement & Result;
  /** Absent if it is the chosen path, or if FAROUT_BENCH_SKIP_WASM is set. */
  readonly wasm?: Measurement;
}

export interface Comparison {
  readonly ours: PathRuns;
  readonly peerName: string;
  readonly theirs: Measurement | Missing;
  /** As a multiple of the peer's speed. */
  readonly target: number;
  /** How far the results agree. */
  readonly agreement: readonly string[];
}

function wantsWasmSide(): boolean {
  return !process.env.FAROUT_BENCH_SKIP_WASM && kernelPath().name !== 'wasm';
}

/** The chosen path runs last, so that the files which a program writes are its own. */
export function runOnPaths<Result>(program: string, args: readonly (string | number)[]): PathRuns<Result> {
  const wasm = wantsWasmSide() ? runFarout(program, args, ON_WASM) : undefined;
  return { chosen: runFarout<Result>(program, args, WITH_WARM_CALL), wasm };
}

function bestCommandTime(args: readonly string[], env?: Environment): number {
  const times: number[] = [];
  while (wantsAnotherRun(times)) times.push(timeOf([CLI, ...args], env));
  return Math.min(...times);
}

/** The whole process of the command line with these arguments. Its memory is not measured. */
export function commandOnPaths(args: readonly string[]): PathRuns {
  const wasm = wantsWasmSide() ? { seconds: bestCommandTime(args, ON_WASM), peakBytes: null } : undefined;
  return { chosen: { seconds: bestCommandTime(args), peakBytes: null, library: kernelPath().description }, wasm };
}

function firstCallChecks({ seconds, firstSeconds }: Measurement): Check[] {
  if (firstSeconds === undefined) return [];
  const ratio = firstSeconds / seconds;
  const figure = `the first call takes ${ratio.toFixed(2)}× a warm one`;
  return [{ figure, target: `at most ${MAX_FIRST_CALL}×`, met: ratio <= MAX_FIRST_CALL }];
}

export function comparisonRow({ ours: { chosen, wasm }, peerName, theirs, target, agreement }: Comparison): Row {
  const wasmNotes = wasm && !isMissing(theirs) ? [`on WebAssembly, ${speedCheck(wasm, theirs, target).figure}`] : [];
  return {
    sides: { farout: chosen, ...(wasm && { 'farout on WebAssembly': wasm }), [peerName]: theirs },
    checks: [speedCheck(chosen, theirs, target), ...firstCallChecks(chosen)],
    notes: [...agreement, ...wasmNotes],
  };
}

/** Adds the same work as a command: the whole process less `farout --version`, against the peer's warm time. */
export function withCommand(row: Row, args: readonly string[], theirs: Measurement | Missing, target: number): Row {
  const seconds = bestCommandTime(args) - bestCommandTime(['--version']);
  const command: Measurement = { seconds, peakBytes: null };
  const check = speedCheck(command, theirs, target);
  return {
    sides: { ...row.sides, 'farout as a command': command },
    checks: [...row.checks, { ...check, figure: `as a command, ${check.figure}` }],
    notes: row.notes,
  };
}

export function withChecks(row: Row, checks: readonly Check[]): Row {
  return { ...row, checks: [...row.checks, ...checks] };
}
