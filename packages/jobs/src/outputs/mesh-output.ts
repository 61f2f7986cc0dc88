import { writeNpy } from '@isofront/formats/arrays/npy';
import { checkMeshFormats, writeMesh } from '@isofront/formats/write-mesh';
import type { DataArray } from '@isofront/geometry/arrays';
import { InputError } from '@isofront/geometry/input-error';
import type { Mesh, MeshType } from '@isofront/geometry/mesh';
import type { JobContext, PlanContext } from '../kind.ts';

/** Refuses a format that cannot hold this type of mesh. Call it as soon as the type is known. */
export function checkFormatsHold({ formats }: PlanContext, type: MeshType): void {
  try {
    checkMeshFormats(
      type,
      formats.filter((format) => format !== 'npy'),
    );
  } catch (error) {
    throw error instanceof InputError ? error.anchoredAt('formats') : error;
  }
}

/** Writes a mesh with its arrays as NAME in each of the job's formats but npy. */
export async function emitMesh(job: JobContext, name: string, mesh: Mesh): Promise<void> {
  checkFormatsHold(job, mesh.type);
  for (const format of job.formats.filter((chosen) => chosen !== 'npy')) {
    const { files, warnings } = writeMesh(mesh, format);
    for (const warning of warnings) job.warn(warning);
    for (const { suffix, contents } of files) await job.emit(name + suffix, contents);
  }
}

/** Writes a value for each vertex under the array's name: on the bare mesh, and as .npy in the vertices' order. */
export async function emitVertexValues(job: JobContext, mesh: Mesh, array: DataArray): Promise<void> {
  const { name, components, values } = array;
  await emitMesh(job, name, { ...mesh, pointArrays: [array], cellArrays: [], cornerArrays: [] });
  const shape = components === 1 ? [values.length] : [values.length / components, components];
  if (job.formats.includes('npy')) await job.emit(`${name}.npy`, writeNpy(values, shape));
}
