import { EIKONAL_GRID } from './eikonal-grid.ts';
import type { Workload } from './measure.ts';
import { MESH_FILES } from './mesh-files.ts';

export const WORKLOADS: Workload[] = [...EIKONAL_GRID, ...MESH_FILES];
