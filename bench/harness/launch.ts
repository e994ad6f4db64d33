/** Runs farout's programs and the peers, each in a fresh process that prints one JSON object. */
import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMissing, type Measurement, type Missing } from './row.js';

type Arguments = readonly (string | number)[];
/** Changes to this process's variables. An undefined one is unset. */
export type Environment = Readonly<Record<string, string | undefined>>;

export interface Peer {
  /** Interpreters to try. Of those that have what is needed, the fastest counts. */
  readonly commands: readonly string[];
  /** Arguments with which an interpreter exits with 0 if it has what is needed. */
  readonly probe: readonly string[];
  readonly install: string;
}

const PYTHONS = process.env.FAROUT_PYTHON ? [process.env.FAROUT_PYTHON] : ['python3', '/usr/bin/python3'];

/** These variables can hold OpenBLAS to the kernels of an older processor. */
const FREE_OPENBLAS: Environment = { OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };

export function rPackage(name: string): Peer {
  return {
    commands: ['Rscript'],
    probe: ['-e', `library(${name})`],
    install: `apt install r-cran-${name.toLowerCase()}`,
  };
}

export const RRCOV: Peer = rPackage('rrcov');

export const SCIKIT_LEARN: Peer = {
  commands: PYTHONS,
  probe: ['-c', 'import sklearn'],
  install: 'apt install python3-sklearn, or set FAROUT_PYTHON',
};

export const NUMPY: Peer = {
  commands: PYTHONS,
  probe: ['-c', 'import numpy'],
  install: 'apt install python3-numpy libopenblas0-pthread, or set FAROUT_PYTHON',
};

/** Standard output of a process that must succeed. */
export function execute(command: string, args: Arguments, env: Environment = {}): string {
  const { status, signal, error, stdout, stderr } = spawnSync(command, args.map(String), {
    env: { ...process.env, PYTHONDONTWRITEBYTECODE: '1', ...env },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (error) throw error;
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${signal ?? status}.\n${stderr.trim()}`);
  return stdout;
}

/** The bundle of bench/programs/NAME.ts. */
export function programPath(name: string): string {
  return join(dirname(process.argv[1]), 'programs', `${name}.js`);
}

export function runFarout<Result>(program: string, args: Arguments, env?: Environment): Measurement & Result {
  return JSON.parse(execute(process.execPath, [programPath(program), ...args], env));
}

function installedCommands({ commands, probe }: Peer): string[] {
  return commands.filter((command) => spawnSync(command, probe, { stdio: 'ignore' }).status === 0);
}

/** Runs a script in bench/peers with each interpreter that can, and gives the fastest run. */
export function runPeer<Result>(
  peer: Peer,
  script: string,
  args: Arguments,
  env?: Environment,
): (Measurement & Result & { readonly command: string }) | Missing {
  const runs = installedCommands(peer).map((command) => {
    const output = execute(command, [join('bench', 'peers', script), ...args], { ...FREE_OPENBLAS, ...env });
    return { ...JSON.parse(output), command };
  });
  if (runs.length === 0) return { missing: `not found (on Debian: ${peer.install})` };
  return runs.reduce((fastest, run) => (run.seconds < fastest.seconds ? run : fastest));
}

/** The peer with only the interpreter that wins a small trial, so that no other runs at full size. */
export function fastestInTrial(peer: Peer, script: string, trialArgs: Arguments): Peer {
  const winner = runPeer(peer, script, trialArgs);
  return isMissing(winner) ? peer : { ...peer, commands: [winner.command] };
}

/** The seconds that Node takes with these arguments. */
export function timeOf(args: readonly string[], env?: Environment): number {
  const start = performance.now();
  execute(process.execPath, args, env);
  return (performance.now() - start) / 1000;
}

/** Measured in a run of its own, since the probe costs time. */
export function peakOf(args: readonly string[]): number {
  const probe = pathToFileURL(programPath('peak-at-exit')).href;
  return Number(
    execute(process.execPath, ['--import', probe, ...args])
      .trimEnd()
      .split('\n')
      .at(-1),
  );
}

export const PANDAS: Peer = {
  commands: PYTHONS,
  probe: ['-c', 'import pandas'],
  install: 'apt install python3-pandas',
};
