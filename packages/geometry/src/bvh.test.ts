import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/support/random.ts';
import { buildBvh, NODE_WORDS } from './bvh.ts';

const DRAWS = { scattered: (random) => 2 * random() - 1, 'mostly equal': (random) => Number(random() < 0.05) };

test.each(Object.entries(DRAWS))(
  'a tree of %s triangles is shallow, and holds each in all the boxes above it',
  (_, draw) => {
    const random = seededRandom(1);
    for (const count of [...Array.from({ length: 90 }, (_, at) => at + 1), 1000, 4097]) {
      const vertices = Float64Array.from({ length: 9 * count }, () => draw(random));
      const { nodes, order } = buildBvh(
        vertices,
        new Int32Array(3 * count).map((_, at) => at),
      );
      const links = new Int32Array(nodes.buffer);
      let [deepest, strays] = [0, 0];
      const under = (node: number, depth: number): number[] =>
        [0, 1, 2, 3].flatMap((lane) => {
          const at = NODE_WORDS * node + lane;
          const child = links[at + 24];
          deepest = Math.max(deepest, depth);
          const held =
            child > 0 ? under(child, depth + 1) : child < 0 ? [...order.subarray(4 * ~child, 4 * ~child + 4)] : [];
          for (const triangle of held) {
            for (const [index, value] of vertices.subarray(9 * triangle, 9 * triangle + 9).entries())
              strays += Number(!(nodes[at + 4 * (index % 3)] < value && value < nodes[at + 12 + 4 * (index % 3)]));
          }
          return held;
        });
      const all = under(0, 1);
      expect([all.length, new Set(all).size, strays]).toEqual([4 * Math.ceil(count / 4), count, 0]);
      expect(deepest).toBeLessThanOrEqual(1 + Math.log2(count) / 2);
    }
  },
);
