import { squaredLength } from './tree.as';

export const SPHERE: f64 = 4 * Math.PI;

/** atan2 to within 1e-5, several times as fast, by the polynomial of Hastings (1955). */
// @inline
function angleOf(y: f64, x: f64): f64 {
  const isSteep = abs(y) > abs(x);
  const slope = select(abs(x), abs(y), isSteep) / (select(abs(y), abs(x), isSteep) + f64.MIN_NORMAL_VALUE);
  const power = slope * slope;
  const least =
    slope * (0.999866 + power * (-0.3302995 + power * (0.180141 + power * (-0.085133 + power * 0.0208351))));
  const acute = select(Math.PI / 2 - least, least, isSteep);
  return copysign(select(Math.PI - acute, acute, x < 0), y);
}

/** Of a triangle, seen from `origin` (Van Oosterom and Strackee 1983). Its first corner is given relative to that. */
// @inline
export function solidAngle(ax: f64, ay: f64, az: f64, b: usize, c: usize, origin: usize): f64 {
  const bx = load<f64>(b) - load<f64>(origin);
  const by = load<f64>(b, 8) - load<f64>(origin, 8);
  const bz = load<f64>(b, 16) - load<f64>(origin, 16);
  const cx = load<f64>(c) - load<f64>(origin);
  const cy = load<f64>(c, 8) - load<f64>(origin, 8);
  const cz = load<f64>(c, 16) - load<f64>(origin, 16);
  const toA = sqrt(squaredLength(ax, ay, az));
  const toB = sqrt(squaredLength(bx, by, bz));
  const toC = sqrt(squaredLength(cx, cy, cz));
  const volume = ax * (by * cz - bz * cy) + ay * (bz * cx - bx * cz) + az * (bx * cy - by * cx);
  const spread =
    toA * toB * toC +
    toC * (ax * bx + ay * by + az * bz) +
    toA * (bx * cx + by * cy + bz * cz) +
    toB * (cx * ax + cy * ay + cz * az);
  return 2 * angleOf(volume, spread);
}
