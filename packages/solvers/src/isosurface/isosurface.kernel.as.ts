export { runProgram } from '../field/program.as';
export { sampleExpression } from '../field/sample.as';
export { classifyRows, countRows, fillRows, sumRows, vertexOnEdge } from './passes.as';
