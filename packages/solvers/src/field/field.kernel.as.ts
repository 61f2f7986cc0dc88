export { runProgram } from './program.as';
export { sampleExpression } from './sample.as';
