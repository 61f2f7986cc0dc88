import { expect, test } from 'vitest';
import { fileOf } from '../../../test/support/mesh-files.ts';
import { writeNpy } from './arrays/npy.ts';
import { readPoints } from './points.ts';

const npy = (values: number[], shape: number[], fortranOrder = false) =>
  Buffer.concat([...writeNpy(new Float32Array(values), shape, fortranOrder)]);

test.for([
  '1 2 3\n4 5 6\n',
  'id,name,Z (m),X (m),Y (m)\n7,"Well 1, north",3,1,2\n8,,6,4,5\n',
  'name x y z\nA1 1 2 3\nA2 4 5 6\n',
  'z [km] y [km] x [km]\n3 2 1\n6 5 4\n',
  '# z,y,x\n3,2,1\n6,5,4\n',
  '"time","Points:0","Points:1","Points:2"\n9,1,2,3\n9,4,5,6\n',
  ',x,y,z\n0,1,2,3\n1,4,5,6\n',
  'Three receiver points\n\n1 2 3\n4 5 6\n',
  'Points in x y z order\n1 2 3\n4 5 6\n',
  npy([1, 2, 3, 4, 5, 6], [2, 3]),
  npy([1, 4, 2, 5, 3, 6], [2, 3], true),
])('%j holds the points (1, 2, 3) and (4, 5, 6)', async (contents) => {
  expect(await readPoints(fileOf(contents))).toEqual({
    dimension: 3,
    coordinates: Float64Array.of(1, 2, 3, 4, 5, 6),
    warnings: [],
  });
});

test('a section in x and z is 2D, whatever other columns it has', async () => {
  expect(await readPoints(fileOf('station;z;x\n1;-2,5;10\n'))).toMatchObject({
    dimension: 2,
    coordinates: Float64Array.of(10, -2.5),
  });
});

test("a scanner's .pts file gives its positions, and says what it left", async () => {
  const { coordinates, warnings } = await readPoints(fileOf('1\n1 2 3 -900 255 0 0\n', 'scan.pts'));
  expect([[...coordinates], warnings[0].message]).toEqual([
    [1, 2, 3],
    'scan.pts: only the first 3 of 7 columns were read',
  ]);
});

test.for([
  ['1,2,3,4\n', 'has 4 columns'],
  ['id,east,north\n1,2,3\n', 'name the coordinates x, y and z'],
  ['x,y,depth\n1,2,3\n', 'has a column "depth"'],
  ['x,y,X\n1,2,3\n', 'more than one column'],
  ['x,y\n1,2,3\n', 'the header names 2 columns, but the rows have 3'],
  ['1 2\nnan 3\n', 'row 2 has the coordinate NaN'],
  [npy([1, 2, 3, 4, 5, 6, 7, 8], [2, 4]), 'has shape (2, 4)'],
] as const)('%j is refused with "%s"', async ([contents, message]) => {
  await expect(readPoints(fileOf(contents))).rejects.toThrow(message);
});
