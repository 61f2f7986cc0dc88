// Gives each node of a beam the band's value with its sign, by following the winding number along each row.
import { GridPlan } from './beam.as';
import { countCrossings } from './crossings.as';
import { AFRESH } from './films.as';
import { Probe } from './tree.as';
import { roundedWinding, stepAside } from './winding.as';

/** Writes one value from node `i` on until the next change. Returns the node of that change. */
function fillRun<T>(row: usize, changes: usize, first: u32, nx: u32, value: T): u32 {
  const values = v128.splat<T>(value);
  store<T>(row + first * sizeof<T>(), value);
  let i = first + 1;
  for (; i + 4 <= nx && !v128.any_true(v128.load(changes + 4 * i)); i += 4) {
    v128.store(row + i * sizeof<T>(), values);
    if (sizeof<T>() === 8) v128.store(row + i * sizeof<T>(), values, 16);
  }
  for (; i < nx && load<i32>(changes + 4 * i) === 0; i++) store<T>(row + i * sizeof<T>(), value);
  return i;
}

export function signRow<T>(plan: GridPlan, probe: Probe, beamChanges: usize, j: u32, k: u32): void {
  const tree = plan.tree;
  const isOpen = tree.borderCount > 0;
  const changes = beamChanges + plan.changeOffset(0, j, k);
  const row = plan.distances + plan.node(0, j, k) * sizeof<T>();
  const size = plan.band * plan.unit;
  plan.place(probe, 0, j, k);
  if (isOpen) stepAside(probe);
  const firstX = probe.x;
  countCrossings(tree, probe, plan.stepX, plan.nx, changes);
  if (isOpen) store<i32>(changes, AFRESH);
  let winding = 0;
  for (let i: u32 = 0; i < plan.nx; ) {
    const change = load<i32>(changes + 4 * i);
    store<i32>(changes + 4 * i, 0);
    probe.x = firstX + f64(i) * plan.stepX;
    winding = change > AFRESH / 2 ? roundedWinding(tree, probe) : winding + change;
    if (abs(winding) > 1 && !isOpen) tree.overlaps = 1;
    i = fillRun<T>(row, changes, i, plan.nx, (winding === 0 ? size : -size) as T);
  }
}
