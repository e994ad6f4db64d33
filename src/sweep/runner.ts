/** Does runs in a separate process, which can be killed at a time limit and whose crash harms nothing else. */
import { type ChildProcess, fork } from 'node:child_process';
import { FaroutError } from '../core/errors.js';
import { programPath } from '../io/programs.js';
import { currentRevision, type RunOutcome, type Run } from './plan.js';

/** A process killed from outside says nothing about its run, so the run gets another try. */
const MAX_TRIES = 3;
/** Even a very busy machine starts a process within this time. */
const MAX_START_SECONDS = 120;

export class Runner {
  private readonly threads: number;
  private child?: ChildProcess;
  private closed: boolean = false;

  constructor(threads: number) {
    this.threads = threads;
  }

  async run(run: Run): Promise<RunOutcome> {
    const revision = currentRevision(run);
    for (let attempt = 1; ; attempt++) {
      const child = this.child?.connected ? this.child : await this.start();
      child.send(run, () => {});
      const reply = await this.reply(child, run.timeout);
      if (typeof reply === 'object') return reply;
      this.stop();
      if (this.closed) throw new FaroutError('ABORTED', 'The sweep was aborted.');
      if (reply === 'timeout')
        return { status: 'timeout', metrics: {}, revision, error: `It passed its limit of ${run.timeout} seconds.` };
      if (attempt === MAX_TRIES)
        return {
          status: 'failed',
          metrics: {},
          revision,
          error: `Its process ended ${MAX_TRIES} times, last with ${reply}. It may have run out of memory.`,
        };
    }
  }

  close(): void {
    this.closed = true;
    this.stop();
  }

  private stop(): void {
    this.child?.kill('SIGKILL');
    this.child = undefined;
  }

  private async start(): Promise<ChildProcess> {
    const program = programPath('runner');
    for (let attempt = 1; !this.closed; attempt++) {
      const child = fork(program, [String(this.threads)], {
        execArgv: [],
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      });
      this.child = child;
      const reply = await this.reply(child, MAX_START_SECONDS);
      if (reply === 'ready') return child;
      this.stop();
      if (attempt === MAX_TRIES)
        throw new FaroutError('INTERNAL', `No process could be started for the runs (${reply}).`);
    }
    throw new FaroutError('ABORTED', 'The sweep was aborted.');
  }

  /** The process's next message, or why none came. */
  private reply(child: ChildProcess, seconds: number): Promise<RunOutcome | string> {
    return new Promise((resolve) => {
      const timer = setTimeout(settle, 1000 * seconds, 'timeout');
      const ended = (code: unknown, signal?: string): void => settle(signal ?? String(code));
      function settle(value: RunOutcome | string): void {
        clearTimeout(timer);
        child.off('message', settle).off('exit', ended).off('error', ended);
        resolve(value);
      }
      child.on('message', settle).on('exit', ended).on('error', ended);
    });
  }
}

/** Does the runs on this machine, `workers` at a time. */
export async function runLocally(
  runs: Iterator<Run>,
  { workers, threadsEach }: { workers: number; threadsEach: number },
  record: (run: Run, outcome: RunOutcome) => void,
  signal?: AbortSignal,
): Promise<void> {
  const runners = Array.from({ length: workers }, () => new Runner(threadsEach));
  const close = (): void => runners.forEach((runner) => runner.close());
  signal?.addEventListener('abort', close);
  try {
    await Promise.all(
      runners.map(async (runner) => {
        for (let next = runs.next(); !next.done; next = runs.next()) record(next.value, await runner.run(next.value));
      }),
    );
  } finally {
    signal?.removeEventListener('abort', close);
    close();
  }
}
