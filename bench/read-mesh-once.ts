// Times one read of a mesh file, and prints what the peer prints. A process of its own makes warming up count.
import { fileSource } from '@isofront/formats/byte-source';
import { readMesh } from '@isofront/formats/read-mesh';
import { cellCount, vertexCount } from '@isofront/geometry/mesh';
import { peakMemory } from './peak-memory.ts';

const start = performance.now();
const { mesh } = await readMesh(await fileSource(process.argv[2]));
const seconds = (performance.now() - start) / 1000;
const peakBytes = peakMemory();
console.log(JSON.stringify({ seconds, peakBytes, vertices: vertexCount(mesh), cells: cellCount(mesh) }));
