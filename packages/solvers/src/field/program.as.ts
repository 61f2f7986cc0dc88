// Runs an expression's Program on a batch of points, an instruction at a time, so that dispatch costs little a point.
import { INSTRUCTION_WORDS, Operation, REGISTER_LENGTH } from './operation';

export const REGISTER_BYTES: usize = REGISTER_LENGTH * sizeof<f64>();

// @inline
function truth(mask: v128): v128 {
  return v128.and(mask, f64x2.splat(1));
}

// @inline
function isTrue(value: v128): v128 {
  return f64x2.ne(value, f64x2.splat(0));
}

// @inline
function vectorResult(operation: Operation, a: v128, b: v128, c: v128): v128 {
  if (operation === Operation.Add) return f64x2.add(a, b);
  if (operation === Operation.Subtract) return f64x2.sub(a, b);
  if (operation === Operation.Multiply) return f64x2.mul(a, b);
  if (operation === Operation.Divide) return f64x2.div(a, b);
  if (operation === Operation.Min) return f64x2.min(a, b);
  if (operation === Operation.Max) return f64x2.max(a, b);
  if (operation === Operation.Less) return truth(f64x2.lt(a, b));
  if (operation === Operation.LessOrEqual) return truth(f64x2.le(a, b));
  if (operation === Operation.Equal) return truth(f64x2.eq(a, b));
  if (operation === Operation.NotEqual) return truth(f64x2.ne(a, b));
  if (operation === Operation.And) return truth(v128.and(isTrue(a), isTrue(b)));
  if (operation === Operation.Or) return truth(v128.or(isTrue(a), isTrue(b)));
  if (operation === Operation.Negate) return f64x2.neg(a);
  if (operation === Operation.Abs) return f64x2.abs(a);
  if (operation === Operation.Square) return f64x2.mul(a, a);
  if (operation === Operation.Sqrt) return f64x2.sqrt(a);
  if (operation === Operation.Floor) return f64x2.floor(a);
  if (operation === Operation.Ceil) return f64x2.ceil(a);
  return v128.bitselect(b, c, isTrue(a));
}

// biome-ignore format: a table
function scalarResult(operation: Operation, a: f64, b: f64): f64 {
  switch (operation) {
    case Operation.Power: return Math.pow(a, b);
    case Operation.Modulo: return a - b * Math.floor(a / b);
    case Operation.Atan2: return Math.atan2(a, b);
    case Operation.Hypot: return Math.hypot(a, b);
    case Operation.Round: return Math.round(a);
    case Operation.Sign: return Math.sign(a);
    case Operation.Cbrt: return Math.cbrt(a);
    case Operation.Exp: return Math.exp(a);
    case Operation.Log: return Math.log(a);
    case Operation.Log2: return Math.log2(a);
    case Operation.Log10: return Math.log10(a);
    case Operation.Sin: return Math.sin(a);
    case Operation.Cos: return Math.cos(a);
    case Operation.Tan: return Math.tan(a);
    case Operation.Asin: return Math.asin(a);
    case Operation.Acos: return Math.acos(a);
    case Operation.Atan: return Math.atan(a);
    case Operation.Sinh: return Math.sinh(a);
    case Operation.Cosh: return Math.cosh(a);
    case Operation.Tanh: return Math.tanh(a);
    case Operation.Asinh: return Math.asinh(a);
    case Operation.Acosh: return Math.acosh(a);
    default: return Math.atanh(a);
  }
}

// @inline
function vectorLoop(operation: Operation, out: usize, a: usize, b: usize, c: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(out + at, vectorResult(operation, v128.load(a + at), v128.load(b + at), v128.load(c + at)));
  }
}

function runInstruction(operation: Operation, out: usize, a: usize, b: usize, c: usize, bytes: usize): void {
  // The commonest operations get loops of their own, with no branch inside.
  if (operation === Operation.Add) vectorLoop(Operation.Add, out, a, b, a, bytes);
  else if (operation === Operation.Subtract) vectorLoop(Operation.Subtract, out, a, b, a, bytes);
  else if (operation === Operation.Multiply) vectorLoop(Operation.Multiply, out, a, b, a, bytes);
  else if (operation <= Operation.Choose) vectorLoop(operation, out, a, b, c, bytes);
  else {
    for (let at: usize = 0; at < bytes; at += sizeof<f64>()) {
      store<f64>(out + at, scalarResult(operation, load<f64>(a + at), load<f64>(b + at)));
    }
  }
}

// @inline
function operand(registers: usize, instruction: usize, word: usize): usize {
  return registers + load<u32>(instruction + 4 * word) * REGISTER_BYTES;
}

/** Evaluates the first `count` points of the registers. */
export function runProgram(code: usize, codeWords: usize, registers: usize, count: usize): void {
  for (let at = code; at < code + 4 * codeWords; at += 4 * INSTRUCTION_WORDS) {
    const out = operand(registers, at, 1);
    const first = operand(registers, at, 2);
    runInstruction(
      load<i32>(at),
      out,
      first,
      operand(registers, at, 3),
      operand(registers, at, 4),
      count * sizeof<f64>(),
    );
  }
}
