import { basename } from 'node:path';
import { VERSION } from '../core/version.js';
import { supportsMissing } from '../api/methods.js';
import { DEFAULT_SEED } from '../core/random.js';
import { shellWord } from '../io/write-text.js';
import type { Repeatable } from '../report/html.js';
import type { Given } from './flags.js';

/** What a report says about the run that made it. */
export function runFacts(command: string, given: Given, backend: string, settings: Repeatable['settings']): Repeatable {
  return {
    title: given.operands[0] === '-' ? 'standard input' : basename(given.operands[0]),
    command: ['farout', command, ...given.words].map(shellWord).join(' '),
    settings: [
      ['farout', VERSION],
      ...settings,
      ['seed', given.text('seed') ?? String(DEFAULT_SEED)],
      ['backend', backend],
      ['missing', given.text('missing') ?? (supportsMissing(given.text('method')) ? 'kept as gaps' : 'median')],
    ],
  };
}
