// Turns the values into bits, eight nodes at a time.
import { Plan } from './plan.as';

function noteNan<T>(plan: Plan, row: u32): void {
  let node = row * plan.nx;
  while (!isNaN<T>(load<T>(plan.values + node * sizeof<T>()))) node++;
  const address = changetype<usize>(plan) + offsetof<Plan>('firstNan');
  for (let seen = atomic.load<u32>(address); node < seen; seen = atomic.load<u32>(address))
    atomic.cmpxchg<u32>(address, seen, node);
}

/** The least T that is not below the level, so that comparing in T gives the answer of comparing in f64. */
function threshold<T>(level: f64): T {
  const rounded = level as T;
  if (sizeof<T>() === 8 || f64(rounded) >= level) return rounded;
  const bits = reinterpret<i32>(f32(rounded));
  return reinterpret<f32>(bits < 0 ? bits - 1 : bits + 1) as T;
}

export function classifyRow<T>(plan: Plan, row: u32): void {
  const level = threshold<T>(plan.level);
  const levels = v128.splat<T>(level);
  const nx = plan.nx;
  let from = plan.values + row * nx * sizeof<T>();
  let to = plan.bits + row * plan.rowBytes;
  let nans = i32x4(0, 0, 0, 0);
  for (const end = to + (nx >> 3); to < end; to++, from += 8 * sizeof<T>()) {
    const a = v128.load(from);
    const b = v128.load(from, 16);
    nans = v128.or(nans, v128.or(v128.ne<T>(a, a), v128.ne<T>(b, b)));
    if (sizeof<T>() === 4) {
      store<u8>(to, i32x4.bitmask(f32x4.lt(a, levels)) | (i32x4.bitmask(f32x4.lt(b, levels)) << 4));
    } else {
      const c = v128.load(from, 32);
      const d = v128.load(from, 48);
      nans = v128.or(nans, v128.or(f64x2.ne(c, c), f64x2.ne(d, d)));
      const low = i64x2.bitmask(f64x2.lt(a, levels)) | (i64x2.bitmask(f64x2.lt(b, levels)) << 2);
      const high = i64x2.bitmask(f64x2.lt(c, levels)) | (i64x2.bitmask(f64x2.lt(d, levels)) << 2);
      store<u8>(to, low | (high << 4));
    }
  }
  let hasNan = v128.any_true(nans);
  let last: u32 = 0;
  for (let bit: u32 = 0; bit < (nx & 7); bit++) {
    const value = load<T>(from + bit * sizeof<T>());
    last |= u32(value < level) << bit;
    hasNan = hasNan || isNaN<T>(value);
  }
  store<u8>(to, last);
  if (hasNan) noteNan<T>(plan, row);
}
