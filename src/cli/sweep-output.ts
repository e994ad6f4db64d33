import { checkValue, oneOf } from '../core/parameters.js';
import { plural } from '../core/text.js';
import { alignedTable, jsonText } from '../io/write-text.js';
import { summaryTable } from '../sweep/summary.js';
import type { SweepMetric, SweepResult } from '../sweep/types.js';
import type { FlagTable, Given } from './flags.js';
import { clearProgress, tell, warnAll } from './terminal.js';

export const SUMMARY_FLAGS: FlagTable = {
  format: { value: 'FORMAT', short: 'f', description: 'Of the summary: table (default) or json' },
};

/** These fit in a terminal. The files of the sweep have all. */
const SHOWN_METRICS: readonly SweepMetric[] = ['rocAuc', 'averagePrecision', 'f1', 'logCondition', 'kl', 'seconds'];

/** Checks the flags now, and returns what prints the result. */
export function summaryPrinter(given: Given): (result: SweepResult, folder?: string) => void {
  const format = given.text('format') ?? 'table';
  checkValue('format', format, oneOf(['table', 'json']));
  return (result, folder) => {
    clearProgress();
    const { runs, started, pending, failures } = result;
    const { header, cells } = summaryTable(result.summary, SHOWN_METRICS);
    const text = given.has('dry-run')
      ? `${plural(runs, 'run')}: ${started} to do, ${runs - pending} recorded.\n`
      : `${plural(runs, 'run')}: ${started} done now, ${failures} failed, ${pending} not done.\n\n${alignedTable(header, cells)}`;
    process.stdout.write(format === 'json' ? `${jsonText(result)}\n` : text);
    warnAll(result.warnings);
    if (given.has('dry-run')) return;
    if (failures > 0)
      tell(
        'warning',
        `${plural(failures, 'run')} failed or timed out; results.csv says why, and --retry does them again.`,
      );
    tell('note', `results.csv, summary.md and summary.html are in ${folder}.`);
  };
}
