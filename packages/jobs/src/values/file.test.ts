import { expect, test } from 'vitest';
import { findFiles } from './file.ts';

test('a File is found at any depth, also in a list that starts with a number', () => {
  const params = { velocity: [0, { file: 'v.npy' }], shapes: [{ mesh: { job: 'id', artifact: 'a' } }], none: null };
  expect(findFiles(params)).toEqual([
    { ref: params.velocity[1], path: 'params.velocity[1]' },
    { ref: params.shapes[0].mesh, path: 'params.shapes[0].mesh' },
  ]);
});
