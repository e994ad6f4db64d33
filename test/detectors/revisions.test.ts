import { expect, it } from 'vitest';
import { revisionOf } from '../../src/detectors/revisions.js';

it.each([
  ['detect', 'ensemble', {}, 2],
  ['detect', 'ensemble', { plain: false }, 2],
  ['detect', 'ensemble', { plain: true }, 1],
  ['estimate', 'ensemble', {}, 1],
  ['detect', 'mrcd', {}, 2],
  ['estimate', 'mcd', {}, 1],
  ['detect', 'depth', {}, 1],
  ['detect', 'depth', { notion: 'l2' }, 2],
  ['detect', 'unknown', {}, 1],
] as const)('gives %s by %s with %j revision %i', (task, method, parameters, revision) => {
  expect(revisionOf(task, method, parameters)).toBe(revision);
});
