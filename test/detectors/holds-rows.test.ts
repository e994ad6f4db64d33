import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { DETECTORS } from '../../src/detectors/table.js';
import { root } from '../support/data.js';

it('formats.md lists the methods whose models hold training rows, as the method table does', () => {
  const page = readFileSync(join(root, 'docs/formats.md'), 'utf8');
  const section = page.split('### Models that hold training rows')[1].split('\n## ')[0];
  const listed = Array.from(section.matchAll(/^\| `([\w-]+)` +\| (.+?) +\|$/gm), ([, name, when]) => [
    name,
    when.toLowerCase(),
  ]);
  const declared = Object.entries(DETECTORS).flatMap(([name, { holdsRows }]) => {
    if (!holdsRows) return [];
    return [[name, holdsRows === true ? 'always' : holdsRows.when.toLowerCase()]];
  });
  expect(listed).toEqual(declared);
});
