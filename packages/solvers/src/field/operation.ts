/** What an expression's instructions do. The compiler and the kernel both read this list. */
export enum Operation {
  Add,
  Subtract,
  Multiply,
  Divide,
  Min,
  Max,
  Less,
  LessOrEqual,
  Equal,
  NotEqual,
  And,
  Or,
  Negate,
  Abs,
  Square,
  Sqrt,
  Floor,
  Ceil,
  Choose,
  // The rest have no SIMD instruction.
  Power,
  Modulo,
  Atan2,
  Hypot,
  Round,
  Sign,
  Cbrt,
  Exp,
  Log,
  Log2,
  Log10,
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
  Atan,
  Sinh,
  Cosh,
  Tanh,
  Asinh,
  Acosh,
  Atanh,
}

/** An instruction is five 32-bit words: the operation, the result's register, and up to three operands' registers. */
export const INSTRUCTION_WORDS = 5;

/** A register holds this many f64 values, one for each point of a batch. */
export const REGISTER_LENGTH = 256;
