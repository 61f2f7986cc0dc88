import { z } from 'zod';
import { affineFields } from './affine.ts';
import { fieldSchema } from './field.ts';
import { meshSchema } from './mesh.ts';
import { coordinatesSchema, pointsSchema } from './points.ts';

const radius = z.number().positive();

const primitives = [
  z.strictObject({ type: z.literal('sphere'), center: coordinatesSchema, radius }).describe('A ball; in 2D, a disk.'),
  z
    .strictObject({ type: z.literal('box'), min: coordinatesSchema, max: coordinatesSchema })
    .describe('A box along the axes.'),
  z
    .strictObject({ type: z.literal('plane'), point: coordinatesSchema, normal: coordinatesSchema })
    .describe('The half-space that the normal points out of.'),
  z
    .strictObject({ type: z.literal('cylinder'), from: coordinatesSchema, to: coordinatesSchema, radius })
    .describe('With flat ends; in 2D, a rectangle.'),
  z.strictObject({ type: z.literal('polygon'), points: pointsSchema }).describe('A closed 2D polygon.'),
  z.strictObject({ type: z.literal('hull'), points: pointsSchema }).describe('The convex hull of the points.'),
  z
    .strictObject({ type: z.literal('mesh'), mesh: meshSchema })
    .describe('What a surface or tets enclose; in 2D, flat faces or closed lines.'),
  z
    .strictObject({ type: z.literal('field'), values: fieldSchema() })
    .describe('Wherever the values on the grid are negative.'),
] as const;

export type ShapeSpec =
  | z.infer<(typeof primitives)[number]>
  | { type: 'union' | 'intersection' | 'difference'; shapes: ShapeSpec[] }
  | { type: 'complement'; shape: ShapeSpec }
  | { type: 'offset'; shape: ShapeSpec; distance: number }
  | { type: 'extrude'; shape: ShapeSpec; from: number; to: number }
  | ({ type: 'transform'; shape: ShapeSpec } & z.infer<z.ZodObject<typeof affineFields>>);

const shape: z.ZodType<ShapeSpec> = z.lazy(() => shapeSchema);

export const shapeSchema: z.ZodType<ShapeSpec> = z
  .discriminatedUnion('type', [
    ...primitives,
    z
      .strictObject({ type: z.enum(['union', 'intersection', 'difference']), shapes: z.array(shape).min(1) })
      .describe('A difference is the first shape less the others.'),
    z.strictObject({ type: z.literal('complement'), shape }).describe('Everything outside the shape.'),
    z
      .strictObject({ type: z.literal('offset'), shape, distance: z.number() })
      .describe('Grown by the distance, or shrunk if it is negative.'),
    z
      .strictObject({ type: z.literal('extrude'), shape, from: z.number(), to: z.number() })
      .describe('A 2D shape swept along z.'),
    z
      .strictObject({ type: z.literal('transform'), shape, ...affineFields })
      .describe('The shape moved by an affine map.'),
  ])
  .meta({ id: 'Shape' });

/** The shapes that a shape is made of, each with the step of the path that leads to it. */
export function partsOf(spec: ShapeSpec): [step: string, part: ShapeSpec][] {
  if ('shapes' in spec) return spec.shapes.map((part, index) => [`shapes[${index}]`, part]);
  return 'shape' in spec ? [['shape', spec.shape]] : [];
}
