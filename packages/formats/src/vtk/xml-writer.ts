import { bytesOf, type DataArray } from '@isofront/geometry/arrays';
import { dtypeOf } from '../arrays/dtype.ts';

export interface XmlElement {
  tag: string;
  attributes?: Record<string, string | number>;
  children?: (XmlElement | DataArray)[];
}

export function escapeXml(text: string): string {
  // XML 1.0 has no way to write most control characters.
  return text
    .replaceAll(/[^\P{Cc}\t\n\r]/gu, '\uFFFD')
    .replaceAll(/[&<>"'\t\n\r]/g, (char) => `&#${char.charCodeAt(0)};`);
}

function vtkType({ values }: DataArray): string {
  return dtypeOf(values).replace(/^(ui|.)/, (initial) => initial.toUpperCase());
}

/** `PointData` or `CellData`. The first scalar array is the one that viewers show. */
export function dataElement(tag: string, arrays: DataArray[]): XmlElement {
  const scalars = arrays.find(({ components }) => components === 1);
  return { tag, attributes: scalars && { Scalars: scalars.name }, children: arrays };
}

/** A VTK XML file with its arrays appended as raw bytes behind 64-bit lengths, so that none is copied. */
export function* writeVtkXml(dataset: XmlElement): Iterable<Uint8Array> {
  const arrays: DataArray[] = [];
  let offset = 0;
  const describe = (array: DataArray): XmlElement => {
    const attributes = {
      type: vtkType(array),
      Name: array.name,
      NumberOfComponents: array.components,
      format: 'appended',
      offset,
    };
    arrays.push(array);
    offset += BigUint64Array.BYTES_PER_ELEMENT + array.values.byteLength;
    return { tag: 'DataArray', attributes };
  };
  const render = (node: XmlElement | DataArray, indent: string): string => {
    const { tag, attributes = {}, children = [] } = 'tag' in node ? node : describe(node);
    const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escapeXml(String(value))}"`);
    const inner = children.map((child) => render(child, `${indent}  `)).join('');
    return `${indent}<${tag}${pairs.join('')}${inner ? `>\n${inner}${indent}</${tag}>` : '/>'}\n`;
  };

  yield Buffer.from(
    `<?xml version="1.0"?>\n<VTKFile type="${dataset.tag}" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n` +
      `${render(dataset, '  ')}  <AppendedData encoding="raw">\n_`,
  );
  for (const { values } of arrays) {
    yield bytesOf(BigUint64Array.of(BigInt(values.byteLength)));
    yield bytesOf(values);
  }
  yield Buffer.from('\n  </AppendedData>\n</VTKFile>\n');
}
