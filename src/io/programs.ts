import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** A built program that runs in a thread or process of its own. */
export function programPath(name: 'runner' | 'reader'): string {
  return join(dirname(createRequire(import.meta.url).resolve('farout/package.json')), 'dist', `${name}.js`);
}
