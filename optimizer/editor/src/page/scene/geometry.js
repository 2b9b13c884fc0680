// The triangles of a shape, before it is scaled, turned and moved.

import { state } from "../state.js";
import { add, circle, cornersOf, distance, subtract, unit, vector } from "../vector.js";
import { meshOf } from "./meshes.js";
import { geometryFrom } from "./triangles.js";
import { upAxis } from "./world.js";

const SIDES = 32;
const MOST_REMEMBERED = 1000;
/** Indices into `cornersOf`, anticlockwise from outside. */
export const BOX_FACES = [
  [0, 4, 6, 2],
  [1, 3, 7, 5],
  [0, 1, 5, 4],
  [2, 6, 7, 3],
  [0, 2, 3, 1],
  [4, 5, 7, 6],
];

/** @type {Map<string, Geometry>} */
const remembered = new Map();

/** @type {(shape: Shape) => Geometry} */
export function geometryOf(shape) {
  if (shape.mesh) return meshOf(shape);
  const { box, sphere, capsule, cylinder, container } = shape;
  const key = JSON.stringify([
    box,
    sphere,
    capsule,
    cylinder,
    container,
    state.scene.up,
    state.scene.particleRadius,
  ]);
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  const known = remembered.get(key);
  if (known) return known;
  const triangles = quadsOf(shape).flatMap(([a, b, c, d]) => [a, b, c, a, c, d]);
  const geometry = geometryFrom(new Float32Array(triangles.flat()));
  remembered.set(key, geometry);
  return geometry;
}

/** @type {(shape: Shape) => Vector[][]} */
function quadsOf({ box, sphere, capsule, cylinder, container }) {
  if (box) return boxQuads(box);
  if (container) return containerQuads(container);
  if (cylinder) {
    const { from, to, radius } = cylinder;
    const long = distance(from, to);
    return lathe(cylinder, [
      [0, 0],
      [radius, 0],
      [radius, long],
      [0, long],
    ]);
  }
  const rod = capsule ?? (sphere && { from: sphere.center, to: sphere.center, radius: sphere.radius });
  if (!rod) return [];
  const cap = Array.from({ length: SIDES / 4 + 1 }, (_, ring) => {
    const angle = (2 * Math.PI * ring) / SIDES;
    return [rod.radius * Math.sin(angle), rod.radius * Math.cos(angle)];
  });
  const far = cap.map(([out, along]) => [out, distance(rod.from, rod.to) + along]).reverse();
  return lathe(rod, [...cap.map(([out, along]) => [out, -along]), ...far]);
}

/** @type {(box: Corners) => Vector[][]} */
const boxQuads = (box) => BOX_FACES.map((face) => face.map((index) => cornersOf(box)[index]));

/** The band of faces between two closed loops. @type {(first: Vector[], second: Vector[]) => Vector[][]} */
const band = (first, second) =>
  first.slice(1).map((_, side) => [first[side], first[side + 1], second[side + 1], second[side]]);

/** Turns points, each a distance from a rod's axis and a distance along it, about that axis. @type {(rod: Rod, profile: number[][]) => Vector[][]} */
function lathe({ from, to }, profile) {
  const axis = distance(from, to) > 0 ? unit(subtract(to, from)) : [0, 0, 1];
  const rings = profile.map(([out, along]) => circle(add(from, axis, along), axis, out, SIDES));
  return rings.slice(1).flatMap((ring, index) => band(rings[index], ring));
}

/** The room that a container's walls leave. @type {(container: NonNullable<Shape["container"]>) => Corners} */
export function hollowOf({ min, max, thickness = 2 * state.scene.particleRadius }) {
  const { up, dimension } = state.scene;
  /** @type {(axis: number, side: number) => number} */
  const wall = (axis, side) => (axis >= dimension || up[axis] === side ? 0 : thickness);
  return {
    min: add(
      min,
      vector((axis) => wall(axis, -1)),
    ),
    max: subtract(
      max,
      vector((axis) => wall(axis, 1)),
    ),
  };
}

/** One surface, since boxes that overlap would show as seams in glass. In 2D it is a flat U. @type {(container: NonNullable<Shape["container"]>) => Vector[][]} */
function containerQuads(container) {
  const [axis, { up, dimension }] = [upAxis(), state.scene];
  const [outer, inner] = [container, hollowOf(container)].map((box) => {
    const [bottom, top] = up[axis] > 0 ? [0, 1 << axis] : [1 << axis, 0];
    const [a, b] = [0, 1, 2].filter((other) => other !== axis).map((other) => 1 << other);
    const loop = (/** @type {number} */ level) =>
      [0, a, a + b, b, 0].map((bits) => cornersOf(box)[bits + level]);
    return { bottom: loop(bottom), top: loop(top) };
  });
  if (dimension === 2) {
    const [outside, inside] = [outer, inner].map(({ top, bottom }) => [top[0], bottom[0], bottom[1], top[1]]);
    return band(outside, inside);
  }
  const loops = [outer.bottom, outer.top, inner.top, inner.bottom];
  return [outer.bottom, inner.bottom, ...loops.slice(1).flatMap((loop, index) => band(loops[index], loop))];
}
