/** Warnings, errors and progress, on standard error. */
import type { Progress } from '../api/types.js';
import { printable } from '../io/write-text.js';

/** A terminal gets one line that is redrawn; a log gets a new line now and then. Short work shows neither. */
const [FIRST_MS, EVERY_MS] = process.stderr.isTTY ? [700, 100] : [3000, 5000];
let due = FIRST_MS;
let drawn = false;

export function clearProgress(): void {
  if (drawn) process.stderr.write('\r\x1b[K');
  drawn = false;
}

export function showProgress({ stage, done, total }: Progress): void {
  if (performance.now() < due) return;
  due = performance.now() + EVERY_MS;
  clearProgress();
  drawn = process.stderr.isTTY;
  process.stderr.write(`${stage}: ${Math.floor((100 * done) / Math.max(1, total))}%${drawn ? '' : '\n'}`);
}

export function tell(kind: 'warning' | 'error' | 'note', message: string): void {
  clearProgress();
  process.stderr.write(`${kind === 'note' ? '' : `${kind}: `}${printable(message)}\n`);
}

export function warnAll(warnings: readonly string[]): void {
  for (const warning of warnings) tell('warning', warning);
}
