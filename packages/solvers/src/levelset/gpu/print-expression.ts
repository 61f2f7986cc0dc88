import type { Expression } from '../../field/expression.ts';
import { Operation } from '../../field/operation.ts';

const F32_MAX = 3.4e38;

/** What WGSL does not have under the operation's own name, or means otherwise. band.wgsl defines the functions. */
const FORMS: Partial<Record<Operation, (a: string, b: string, c: string) => string>> = {
  [Operation.Add]: (a, b) => `${a} + ${b}`,
  [Operation.Subtract]: (a, b) => `${a} - ${b}`,
  [Operation.Multiply]: (a, b) => `${a} * ${b}`,
  [Operation.Divide]: (a, b) => `${a} / ${b}`,
  [Operation.Less]: (a, b) => `f32(${a} < ${b})`,
  [Operation.LessOrEqual]: (a, b) => `f32(${a} <= ${b})`,
  [Operation.Equal]: (a, b) => `f32(${a} == ${b})`,
  [Operation.NotEqual]: (a, b) => `f32(${a} != ${b})`,
  [Operation.And]: (a, b) => `f32(${a} != 0 && ${b} != 0)`,
  [Operation.Or]: (a, b) => `f32(${a} != 0 || ${b} != 0)`,
  [Operation.Negate]: (a) => `-${a}`,
  [Operation.Square]: (a) => `${a} * ${a}`,
  [Operation.Choose]: (a, b, c) => `select(${c}, ${b}, ${a} != 0)`,
  [Operation.Power]: (a, b) => `power(${a}, ${b})`,
  [Operation.Modulo]: (a, b) => `${a} - ${b} * floor(${a} / ${b})`,
  [Operation.Atan2]: (a, b) => `angleOf(${a}, ${b})`,
  [Operation.Hypot]: (a, b) => `length(vec2f(${a}, ${b}))`,
  [Operation.Round]: (a) => `floor(${a} + 0.5)`,
  [Operation.Cbrt]: (a) => `sign(${a}) * power(abs(${a}), 1.0 / 3.0)`,
  [Operation.Log10]: (a) => `log(${a}) * ${Math.LOG10E}`,
  [Operation.Tanh]: (a) => `tanh(clamp(${a}, -20, 20))`,
};

export function printNumber(value: number): string {
  return `${Math.max(Math.min(value, F32_MAX), -F32_MAX).toExponential()}f`;
}

/**
 * The body of a WGSL function that returns an expression's value. Only numbers and fixed names are printed, never a
 * user's text. Each part gets a `let`, so nothing nests, and nothing is folded, which would make 1 / 0 fail to compile.
 */
export function printExpression(expression: Expression, printVariable: (name: string) => string): string {
  const names = new Map<Expression, string>();
  const lines: string[] = [];
  function nameOf(part: Expression): string {
    const known = names.get(part);
    if (known) return known;
    let text: string;
    if ('constant' in part) text = printNumber(part.constant);
    else if ('variable' in part) text = printVariable(part.variable);
    else {
      const operands = part.operands.map(nameOf);
      const form = FORMS[part.operation];
      text = form
        ? form(operands[0], operands[1], operands[2])
        : `${Operation[part.operation].toLowerCase()}(${operands.join(', ')})`;
    }
    names.set(part, `v${lines.length}`);
    lines.push(`let v${lines.length} = ${text};`);
    return `v${lines.length - 1}`;
  }
  const result = nameOf(expression);
  return `${lines.join('\n')}\nreturn ${result};`;
}
