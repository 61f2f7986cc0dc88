import { writeVtkXml } from './xml-writer.ts';

export interface Frame {
  time: number;
  /** The name of a VTK XML file beside the series. */
  file: string;
}

/** A ParaView series. Frames of the same time are shown together, as its parts. */
export function writePvd(frames: Frame[]): Iterable<Uint8Array> {
  const parts = new Map<number, number>();
  const children = frames.map(({ time, file }) => {
    const part = parts.get(time) ?? 0;
    parts.set(time, part + 1);
    return { tag: 'DataSet', attributes: { timestep: time, part, file } };
  });
  return writeVtkXml({ tag: 'Collection', children }, 'ascii');
}
