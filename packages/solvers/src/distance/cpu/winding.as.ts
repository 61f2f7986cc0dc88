// The generalised winding number (Jacobson, Kavan and Sorkine-Hornung 2013), with far triangles taken in groups as
// dipoles (Barill, Dickson, Schmidt, Levin and Jacobson 2018). A point is inside where it does not round to 0.
import { add, mul, square, sub, zero } from '../../../../compute/src/cpu/lanes.as';
import { borderWinding } from './borders.as';
import { countCrossings } from './crossings.as';
import { DIPOLE_ERROR, FAR_RADII, MOST_FAR_RADII } from './layout';
import { CENTRE, MOMENT, RADIUS } from './prepare.as';
import { SPHERE, solidAngle } from './solid-angle.as';
import { CHILDREN, childMask, NODE_BYTES, Probe, Tree } from './tree.as';

/** Up to this many borders, summing over them is quicker than summing the triangles more finely. */
const FEW_BORDERS: u32 = 4096;

function triangleAngle(tree: Tree, probe: Probe, slot: u32): f64 {
  const a = tree.corner(slot, 0);
  const ax = load<f64>(a) - probe.x;
  const ay = load<f64>(a, 8) - probe.y;
  const az = load<f64>(a, 16) - probe.z;
  return solidAngle(ax, ay, az, tree.corner(slot, 1), tree.corner(slot, 2), changetype<usize>(probe));
}

function sumWinding(tree: Tree, probe: Probe, farRadii: f64): f64 {
  let near: f64 = 0;
  let far = zero();
  store<i32>(probe.stack, 0);
  for (let end = probe.stack + 4; end > probe.stack; ) {
    end -= 4;
    const child = load<i32>(end);
    if (child < 0) {
      for (let slot = 4 * ~child; slot < 4 * ~child + 4; slot++)
        near += f64(tree.weight(slot)) * triangleAngle(tree, probe, slot);
      continue;
    }
    const node = tree.nodes + child * NODE_BYTES;
    const dipoles = tree.dipoles + child * NODE_BYTES;
    const x = sub<f32>(v128.load(dipoles, CENTRE), f32x4.splat(f32(probe.x)));
    const y = sub<f32>(v128.load(dipoles, CENTRE + 16), f32x4.splat(f32(probe.y)));
    const z = sub<f32>(v128.load(dipoles, CENTRE + 32), f32x4.splat(f32(probe.z)));
    const squared = add<f32>(add<f32>(square<f32>(x), square<f32>(y)), square<f32>(z));
    const isFar = f32x4.gt(squared, mul<f32>(v128.load(dipoles, RADIUS), f32x4.splat(f32(farRadii * farRadii))));
    const flux = add<f32>(
      add<f32>(mul<f32>(x, v128.load(dipoles, MOMENT)), mul<f32>(y, v128.load(dipoles, MOMENT + 16))),
      mul<f32>(z, v128.load(dipoles, MOMENT + 32)),
    );
    const angles = f32x4.div(f32x4.div(flux, squared), f32x4.sqrt(squared));
    far = add<f32>(far, v128.and(isFar, angles));
    for (let open = ~i32x4.bitmask(isFar) & childMask(node); open !== 0; open &= open - 1, end += 4)
      store<i32>(end, load<i32>(node + 4 * ctz(open), CHILDREN));
  }
  v128.store(probe.lanes, far);
  for (let lane: usize = 0; lane < 16; lane += 4) near += load<f32>(probe.lanes + lane);
  return near / SPHERE;
}

/** A winding number this near a half cannot be told from it. */
export const TIE: f64 = DIPOLE_ERROR / f64(MOST_FAR_RADII * MOST_FAR_RADII);

/** How far a winding number is from where it would round the other way. */
// @inline
export function marginOf(winding: f64): f64 {
  return 0.5 - abs(winding - nearest(winding));
}

/** Rounded, a tie toward the outside. Beside a flat sheet it is just under a half, so it is taken as finely as it needs. */
export function roundedWinding(tree: Tree, probe: Probe): i32 {
  let farRadii: f64 = FAR_RADII;
  let winding = sumWinding(tree, probe, farRadii);
  while (marginOf(winding) < DIPOLE_ERROR / (farRadii * farRadii) && farRadii < MOST_FAR_RADII) {
    if (tree.borderCount <= FEW_BORDERS) {
      const part = borderWinding(tree, probe);
      winding = part + nearest(winding - part);
      break;
    }
    farRadii *= 2;
    winding = sumWinding(tree, probe, farRadii);
  }
  return i32(nearest(winding - copysign(TIE, winding)));
}

/** A solid angle has no value on the triangle, where grids often put nodes; so signs are taken this far aside. */
// @inline
export function stepAside(probe: Probe): void {
  probe.moveTo(probe.x + 0.7548776662e-10, probe.y + 0.569840291e-10, probe.z + 0.430159709e-10);
}

/** Whether the probe is inside. It may be moved. */
export function isInside(tree: Tree, probe: Probe): bool {
  if (tree.borderCount > 0) {
    stepAside(probe);
    return roundedWinding(tree, probe) !== 0;
  }
  probe.crossings = 0;
  countCrossings(tree, probe, 1, 1, changetype<usize>(probe) + offsetof<Probe>('crossings'));
  if (abs(probe.crossings) > 1) tree.overlaps = 1;
  return probe.crossings !== 0;
}
