// SIMD arithmetic for kernels that are generic in T, f32 or f64.

// @inline
export function laneCount<T>(): i32 {
  return 16 / sizeof<T>();
}

// @inline
export function real<T>(value: f64): T {
  return value as T;
}

// @inline
export function splat<T>(value: f64): v128 {
  return v128.splat<T>(value as T);
}

// @inline
export function zero(): v128 {
  return i32x4(0, 0, 0, 0);
}

// @inline
export function add<T>(a: v128, b: v128): v128 {
  return v128.add<T>(a, b);
}

// @inline
export function sub<T>(a: v128, b: v128): v128 {
  return v128.sub<T>(a, b);
}

// @inline
export function mul<T>(a: v128, b: v128): v128 {
  return v128.mul<T>(a, b);
}

// @inline
export function square<T>(a: v128): v128 {
  return v128.mul<T>(a, a);
}

/** One instruction, unlike `v128.min`. Where `b` is NaN the result is `a`. */
// @inline
export function lesser<T>(a: v128, b: v128): v128 {
  return v128.pmin<T>(a, b);
}

// @inline
export function greater<T>(a: v128, b: v128): v128 {
  return v128.pmax<T>(a, b);
}

// @inline
export function below<T>(a: v128, b: v128): v128 {
  return v128.lt<T>(a, b);
}
