export { measureGrid } from './grid.as';
export { queryPoints, signedDistance } from './points.as';
export { prepareDipoles, prepareLeafBoxes, prepareTriangles } from './prepare.as';
