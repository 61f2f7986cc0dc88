import { EIKONAL_GRID } from './eikonal-grid.ts';
import type { Workload } from './measure.ts';

export const WORKLOADS: Workload[] = [...EIKONAL_GRID];
