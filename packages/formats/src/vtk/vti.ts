import type { DataArray } from '@isofront/geometry/arrays';
import type { Grid } from '@isofront/geometry/grid';
import { dataElement, writeVtkXml, type XmlEncoding } from './xml-writer.ts';

export function writeVti(grid: Grid, pointArrays: DataArray[], encoding?: XmlEncoding): Iterable<Uint8Array> {
  const extent = grid.shape.map((count) => `0 ${count - 1}`).join(' ');
  return writeVtkXml(
    {
      tag: 'ImageData',
      attributes: { WholeExtent: extent, Origin: grid.origin.join(' '), Spacing: grid.spacing.join(' ') },
      children: [{ tag: 'Piece', attributes: { Extent: extent }, children: [dataElement('PointData', pointArrays)] }],
    },
    encoding,
  );
}
