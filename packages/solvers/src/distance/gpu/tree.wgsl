// The searches of ../cpu, one invocation a point. gpu-grid.ts puts the constants of layout.ts in front.

struct Node {
  low: array<vec4f, 3>,
  high: array<vec4f, 3>,
  children: vec4i,
  spare: vec4i,
}

struct Dipoles {
  centre: array<vec4f, 3>,
  squaredRadius: vec4f,
  moment: array<vec4f, 3>,
  area: vec4f,
}

struct Triangle {
  origin: vec3f,
  base: f32,
  xAxis: vec3f,
  apex: f32,
  yAxis: vec3f,
  weight: f32,
  zAxis: vec3f,
  face: i32,
  // The direction and the length.
  leftSide: vec3f,
  rightSide: vec3f,
  corners: array<vec3f, 3>,
}

@group(0) @binding(1) var<storage, read> nodes: array<Node>;
@group(0) @binding(2) var<storage, read> dipoles: array<Dipoles>;
@group(0) @binding(3) var<storage, read> triangles: array<Triangle>;

// Three children wait at each level of a balanced tree.
const STACK_SIZE = 48;
const SPHERE = 12.566370614;

var<private> stack: array<i32, STACK_SIZE>;

struct Closest {
  squared: f32,
  slot: i32,
}

// From the closest point of a triangle, in its frame. closest.as.ts explains it.
fn offsetInFrame(slot: i32, point: vec3f) -> vec3f {
  let relative = point - triangles[slot].origin;
  let fromLeft = dot(relative, triangles[slot].xAxis);
  let isLeft = fromLeft < triangles[slot].apex;
  let flat = vec2f(select(triangles[slot].base - fromLeft, fromLeft, isLeft), dot(relative, triangles[slot].yAxis));
  let side = select(triangles[slot].rightSide, triangles[slot].leftSide, isLeft);
  let outward = vec2f(-side.y, side.x);
  let along = dot(flat, side.xy);
  let fromSide = (along - clamp(along, 0, side.z)) * side.xy + max(dot(flat, outward), 0) * outward;
  let offset = select(fromSide, vec2f(min(flat.x, 0), flat.y), flat.y < 0);
  return vec3f(select(-offset.x, offset.x, isLeft), offset.y, dot(relative, triangles[slot].zAxis));
}

fn nearer(best: Closest, slot: i32, point: vec3f) -> Closest {
  let offset = offsetInFrame(slot, point);
  let squared = dot(offset, offset);
  if (squared < best.squared) { return Closest(squared, slot); }
  return best;
}

fn squaredGaps(node: i32, axis: i32, coordinate: f32) -> vec4f {
  let gaps = max(max(nodes[node].low[axis] - coordinate, coordinate - nodes[node].high[axis]), vec4f(0));
  return gaps * gaps;
}

// The slot is -1 if no triangle is within reach.
fn findClosest(point: vec3f, reach: f32, seed: i32) -> Closest {
  var best = nearer(Closest(reach * reach, -1), seed, point);
  var waitingGaps: array<f32, STACK_SIZE>;
  var size = 1;
  stack[0] = 0;
  while (size > 0) {
    size--;
    let child = stack[size];
    if (waitingGaps[size] > best.squared) { continue; }
    if (child < 0) {
      let first = 4 * ~child;
      best = nearer(nearer(nearer(nearer(best, first, point), first + 1, point), first + 2, point), first + 3, point);
      continue;
    }
    let gaps = squaredGaps(child, 0, point.x) + squaredGaps(child, 1, point.y) + squaredGaps(child, 2, point.z);
    // The nearest child goes on last.
    let pair = select(vec2i(0, 2), vec2i(1, 3), gaps.yw < gaps.xz);
    let nearest = select(pair.x, pair.y, gaps[pair.y] < gaps[pair.x]);
    for (var turn = 3; turn >= 0; turn--) {
      let lane = nearest ^ turn;
      stack[size] = nodes[child].children[lane];
      waitingGaps[size] = gaps[lane];
      size += i32(stack[size] != 0 && gaps[lane] <= best.squared);
    }
  }
  return best;
}

fn solidAngle(slot: i32, point: vec3f) -> f32 {
  let a = triangles[slot].corners[0] - point;
  let b = triangles[slot].corners[1] - point;
  let c = triangles[slot].corners[2] - point;
  let to = vec3f(length(a), length(b), length(c));
  let volume = dot(a, cross(b - a, c - a));
  let spread = to.x * to.y * to.z + to.z * dot(a, b) + to.x * dot(b, c) + to.y * dot(c, a);
  // WGSL leaves atan2 undefined on either axis.
  let slope = min(abs(volume), abs(spread)) / max(max(abs(volume), abs(spread)), 1e-37);
  let acute = select(atan(slope), SPHERE / 8 - atan(slope), abs(volume) > abs(spread));
  return 2 * triangles[slot].weight * sign(volume) * select(acute, SPHERE / 4 - acute, spread < 0);
}

fn sumWinding(point: vec3f, farRadii: f32) -> f32 {
  var total = vec4f(0);
  var size = 1;
  stack[0] = 0;
  while (size > 0) {
    size--;
    let child = stack[size];
    if (child < 0) {
      let first = 4 * ~child;
      total += vec4f(solidAngle(first, point), solidAngle(first + 1, point), solidAngle(first + 2, point), solidAngle(first + 3, point));
      continue;
    }
    let x = dipoles[child].centre[0] - point.x;
    let y = dipoles[child].centre[1] - point.y;
    let z = dipoles[child].centre[2] - point.z;
    let squared = max(x * x + y * y + z * z, vec4f(1e-24));
    let isFar = squared > dipoles[child].squaredRadius * farRadii * farRadii;
    let flux = x * dipoles[child].moment[0] + y * dipoles[child].moment[1] + z * dipoles[child].moment[2];
    total += select(vec4f(0), flux / squared * inverseSqrt(squared), isFar);
    for (var lane = 0; lane < 4; lane++) {
      stack[size] = nodes[child].children[lane];
      size += i32(stack[size] != 0 && !isFar[lane]);
    }
  }
  return dot(total, vec4f(1)) / SPHERE;
}

fn roundedWinding(point: vec3f) -> i32 {
  var winding = 0f;
  var isSettled = false;
  for (var farRadii = FAR_RADII; !isSettled; farRadii *= 2) {
    winding = sumWinding(point, farRadii);
    isSettled = farRadii >= MOST_FAR_RADII || 0.5 - abs(winding - round(winding)) >= DIPOLE_ERROR / (farRadii * farRadii);
  }
  return i32(round(winding - sign(winding) * DIPOLE_ERROR / (MOST_FAR_RADII * MOST_FAR_RADII)));
}
