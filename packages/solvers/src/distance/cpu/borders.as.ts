// Up to a whole number, the winding number depends only on the borders of the surface, and is smooth away from them.
import { SPHERE, solidAngle } from './solid-angle.as';
import { Probe, squaredLength, Tree } from './tree.as';

/** The winding number of a cone on the borders, which differs from the surface's by a whole number. */
export function borderWinding(tree: Tree, probe: Probe): f64 {
  let total: f64 = 0;
  for (let border: u32 = 0; border < tree.borderCount; border++) {
    // Any apex will do that is in no line with the probe and a vertex.
    total += solidAngle(
      0.5377,
      0.6911,
      0.4831,
      tree.borderEnd(border, 0),
      tree.borderEnd(border, 1),
      changetype<usize>(probe),
    );
  }
  return total / SPHERE;
}

/**
 * Sets the probe's offset to the gradient of the winding number, which is the Biot-Savart field of the borders. Returns
 * the most that the number can stray from that slope within `radius`; or Infinity, as soon as that is past `limit`.
 */
export function findWindingSlope(tree: Tree, probe: Probe, radius: f64, limit: f64): f64 {
  let stray: f64 = 0;
  let x: f64 = 0;
  let y: f64 = 0;
  let z: f64 = 0;
  for (let border: u32 = 0; border < tree.borderCount; border++) {
    const a = tree.borderEnd(border, 0);
    const b = tree.borderEnd(border, 1);
    const ax = load<f64>(a) - probe.x;
    const ay = load<f64>(a, 8) - probe.y;
    const az = load<f64>(a, 16) - probe.z;
    const dx = load<f64>(b) - load<f64>(a);
    const dy = load<f64>(b, 8) - load<f64>(a, 8);
    const dz = load<f64>(b, 16) - load<f64>(a, 16);
    const squared = squaredLength(dx, dy, dz);
    const projection = ax * dx + ay * dy + az * dz;
    const along = min(max(-projection / squared, 0), 1);
    const distance = sqrt(squaredLength(ax + along * dx, ay + along * dy, az + along * dz));
    const gap = distance - radius;
    // The field of a short piece of border changes by at most twice its length over the cube of its distance.
    stray += (radius * radius * min(sqrt(squared), 2 * distance)) / (SPHERE * gap * gap * gap);
    if (!(gap > 0 && stray < limit)) return Infinity;

    const toA = sqrt(squaredLength(ax, ay, az));
    const toB = sqrt(squaredLength(ax + dx, ay + dy, az + dz));
    const strength = (toA + toB) / (SPHERE * toA * toB * (toA * (toA + toB) + projection));
    x += strength * (ay * dz - az * dy);
    y += strength * (az * dx - ax * dz);
    z += strength * (ax * dy - ay * dx);
  }
  probe.offsetX = x;
  probe.offsetY = y;
  probe.offsetZ = z;
  return stray;
}
