import { checkDetectOptions, detect } from '../../api/detect.js';
import { readTable } from '../../io/read-table.js';
import type { Command } from '../command.js';
import { openOutput, OUTPUT_FLAGS } from '../output.js';
import { ScoreWriter } from '../score-writer.js';
import { METHOD_FLAGS, methodOptions, READ_FLAGS, readOptions, RUN_FLAGS } from '../shared-flags.js';

export const command: Command = {
  operands: ['FILE'],
  flags: {
    ...METHOD_FLAGS,
    contamination: { value: 'SHARE', description: "Flag this share of the rows, in place of the method's cutoff" },
    ...OUTPUT_FLAGS,
    ...RUN_FLAGS,
    ...READ_FLAGS,
  },
  async run(given) {
    const options = methodOptions(given);
    checkDetectOptions(options);
    const writer = new ScoreWriter(openOutput(given));
    const table = await readTable(given.operands[0], readOptions(given));
    const result = await detect(table, options);
    await writer.add(result, table);
    await writer.finish(result);
  },
};
