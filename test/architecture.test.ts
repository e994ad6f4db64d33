import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, it } from 'vitest';
import { root } from './support/data.js';

/** The relative imports of a file, of types and lazy ones too. */
function importsOf(file: string): string[] {
  const found = readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)\.js'/g);
  return Array.from(found, ([, path]) => join(dirname(file), `${path}.ts`));
}

it('has no import cycle', () => {
  const files = ['src', 'gpu'].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => join(root, folder, name)),
  );
  const finished = new Set<string>();
  const cycles: string[] = [];
  function visit(file: string, path: string[]) {
    if (path.includes(file))
      cycles.push([...path.slice(path.indexOf(file)), file].map((step) => relative(root, step)).join(' → '));
    if (path.includes(file) || finished.has(file)) return;
    for (const next of importsOf(file)) visit(next, [...path, file]);
    finished.add(file);
  }
  for (const file of files) visit(file, []);
  expect([files.length > 200, cycles]).toEqual([true, []]);
});
