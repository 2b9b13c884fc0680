// Shapes as a scene writes them.

import { state } from "../state.js";
import {
  AXES,
  add,
  around,
  clamp,
  cornersOf,
  distance,
  dot,
  isInside,
  middle,
  mix,
  subtract,
  vector,
} from "../vector.js";
import { geometryOf } from "./geometry.js";
import { inverse, readRotation, turned } from "./rotation.js";
import { rounded, setting, written } from "./tables.js";
import { firstHit } from "./triangles.js";

/** In particle radii. */
const ABOUT = 2.5;

/** @type {(scale: number | Vector) => Vector} */
const factorsOf = (scale) => vector((axis) => (Array.isArray(scale) ? (scale[axis] ?? 1) : scale));

/** Scales and turns about `pivot`, then moves. @type {(placing: Placing, pivot: Vector) => (point: Vector) => Vector} */
export function mapping({ scale = 1, rotate, translate = [] }, pivot) {
  const [turn, factors] = [readRotation(rotate), factorsOf(scale)];
  return (point) => {
    const scaled = subtract(point, pivot).map((part, axis) => part * factors[axis]);
    return add(add(turned(turn, scaled), pivot), translate);
  };
}

/** A mapping as three axes and an origin, for the GPU. @type {(map: (point: Vector) => Vector) => number[]} */
export const matrixOf = (map) => [
  ...AXES.flatMap((axis) => subtract(map(axis), map([0, 0, 0]))),
  ...map([0, 0, 0]),
];

/** A shape is a box, or all within `radius` of a line, which for a sphere has no length. A mesh counts as its box. */
export class PlacedShape {
  /** @param {Shape} shape */
  constructor(shape) {
    const { sphere } = shape;
    this.shape = shape;
    this.box = shape.mesh ? geometryOf(shape).bounds : (shape.box ?? shape.container);
    this.rod = shape.capsule ??
      shape.cylinder ?? { from: sphere?.center ?? [], to: sphere?.center ?? [], radius: sphere?.radius ?? 0 };
    this.factors = factorsOf(shape.scale ?? 1);
    const ownCenter = this.box ? middle(this.box) : mix(this.rod.from, this.rod.to, 0.5);
    this.pivot = shape.mesh ? [0, 0, 0] : ownCenter;
    this.place = mapping(shape, this.pivot);
    this.turnBack = inverse(readRotation(shape.rotate));
    this.center = this.place(ownCenter);
    /** The shape lies in the hull of balls of this radius at these points. */
    this.rounding = this.rod.radius * this.factors[0];
    this.points = (this.box ? cornersOf(this.box) : [this.rod.from, this.rod.to]).map(this.place);
    this.bounds = shape.cylinder
      ? around(cornersOf(geometryOf(shape).bounds).map(this.place))
      : around(this.points, this.rounding);
    this.reach = distance(this.points[0], this.center) + this.rounding;
  }

  /** The inverse of `place`. @param {Vector} point */
  unplace(point) {
    const offset = turned(this.turnBack, subtract(subtract(point, this.shape.translate ?? []), this.pivot));
    return vector((axis) => this.pivot[axis] + offset[axis] / this.factors[axis]);
  }

  /** @param {Vector} point */
  contains(point) {
    if (!isInside(this.bounds, point)) return false;
    const own = this.unplace(point);
    if (this.box) return isInside(this.box, own);
    const { from, to, radius } = this.rod;
    const axis = subtract(to, from);
    const share = dot(subtract(own, from), axis) / (dot(axis, axis) || 1);
    if (this.shape.cylinder && (share < 0 || share > 1)) return false;
    return distance(own, mix(from, to, clamp(share, 0, 1))) <= radius;
  }

  /** How many times its direction a ray goes before it meets the surface, or infinity. @param {Ray} ray */
  hit({ origin, direction }) {
    const own = this.unplace(origin);
    const ray = { origin: own, direction: subtract(this.unplace(add(origin, direction)), own) };
    return firstHit(geometryOf(this.shape).corners, ray);
  }
}

/** Moves a shape by its own coordinates where it has any. @type {(shape: Shape, path: Path, shift: Vector) => Change[]} */
export function movedShape(shape, path, shift) {
  const key = /** @type {const} */ (["box", "container", "sphere", "capsule", "cylinder"]).find(
    (key) => shape[key],
  );
  if (!key) return setting(path, { translate: written(add(shape.translate ?? [], shift)) });
  return Object.entries(shape[key] ?? {}).flatMap(([name, point]) =>
    Array.isArray(point) ? setting([...path, key], { [name]: written(add(point, shift)) }) : [],
  );
}

/** @type {(center: Vector, radius: number) => Shape} */
export const ball = (center, radius) => ({ sphere: { center: written(center), radius: rounded(radius) } });

/** Whether two shapes are in about the same place, as a region is that was made for a vessel. @type {(a: Shape | undefined, b: Shape) => boolean} */
export function isAbout(a, b) {
  if (!a) return false;
  const [first, second] = [a, b].map((shape) => new PlacedShape(shape).bounds);
  const gap = Math.max(distance(first.min, second.min), distance(first.max, second.max));
  return gap < ABOUT * state.scene.particleRadius;
}

/** For drawing. @type {(shape: Shape, shift: Vector) => Shape} */
export const shifted = (shape, shift) => ({ ...shape, translate: add(shape.translate ?? [], shift) });
