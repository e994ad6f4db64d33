import { mergeSweeps } from '../../sweep/sweep.js';
import type { CliCommand } from '../command.js';
import { SUMMARY_FLAGS, summaryPrinter } from '../sweep-output.js';

export const command: CliCommand = {
  operands: ['DIR...'],
  flags: {
    output: { value: 'DIR', short: 'o', description: 'Where the whole sweep goes (default: the first folder)' },
    ...SUMMARY_FLAGS,
  },
  async run(given) {
    const print = summaryPrinter(given);
    const output = given.text('output') ?? given.operands[0];
    print(await mergeSweeps(given.operands, { output }), output);
  },
};
