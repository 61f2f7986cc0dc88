import type { Polylines } from '@isofront/geometry/polylines';
import { dataElement, writeVtkXml } from './xml-writer.ts';

export function writePolylinesVtp({ points, offsets, pointArrays, cellArrays }: Polylines): Iterable<Uint8Array> {
  const connectivity = new Int32Array(points.length / 3).map((_, point) => point);
  const children = [
    dataElement('PointData', pointArrays),
    dataElement('CellData', cellArrays),
    { tag: 'Points', children: [{ name: 'Points', components: 3, values: points }] },
    {
      tag: 'Lines',
      children: [
        { name: 'connectivity', components: 1, values: connectivity },
        { name: 'offsets', components: 1, values: offsets.subarray(1) },
      ],
    },
  ];
  const attributes = { NumberOfPoints: connectivity.length, NumberOfLines: offsets.length - 1 };
  return writeVtkXml({ tag: 'PolyData', children: [{ tag: 'Piece', attributes, children }] });
}
