import type { Expression } from './expression.ts';
import { INSTRUCTION_WORDS } from './operation.ts';

/** An expression as instructions over registers. The caller fills the inputs' registers, which are never overwritten. */
export interface Program {
  code: Int32Array;
  inputs: { register: number; expression: Expression }[];
  registerCount: number;
  result: number;
}

/** @param isInput picks subexpressions that the caller supplies whole; constants and variables always are */
export function compileProgram(expression: Expression, isInput: (part: Expression) => boolean = () => false): Program {
  const code: number[] = [];
  const inputs: Program['inputs'] = [];
  const temporaries: number[] = [];
  let registerCount = 0;

  // A value in waiting at some height of the evaluation stack always uses that height's register.
  function emit(part: Expression, height: number): number {
    if (!('operation' in part) || isInput(part)) {
      inputs.push({ register: registerCount, expression: part });
      return registerCount++;
    }
    const operands = part.operands.map((operand, index) => emit(operand, height + index));
    temporaries[height] ??= registerCount++;
    code.push(...[part.operation, temporaries[height], ...operands, 0, 0].slice(0, INSTRUCTION_WORDS));
    return temporaries[height];
  }

  const result = emit(expression, 0);
  return { code: Int32Array.from(code), inputs, registerCount, result };
}
