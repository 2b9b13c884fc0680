// Shapes as a scene writes them. A mesh is known here only by its bounds.

import {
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
  times,
  vector,
} from "../vector.js";
import { inverse, readRotation, turned } from "./rotation.js";

/** Scales and turns about `pivot`, then moves. @type {(placing: Placing, pivot: Vector) => (point: Vector) => Vector} */
export function mapping({ scale = 1, rotate, translate = [] }, pivot) {
  const turn = readRotation(rotate);
  const factors = vector((axis) => (Array.isArray(scale) ? (scale[axis] ?? 1) : scale));
  return (point) => {
    const scaled = subtract(point, pivot).map((part, axis) => part * factors[axis]);
    return add(add(turned(turn, scaled), pivot), translate);
  };
}

/** A shape is a box, or all within `radius` of a line, which for a sphere has no length. */
export class PlacedShape {
  /** @param {Shape} shape */
  constructor(shape) {
    const { sphere } = shape;
    this.box = shape.bounds ?? shape.box;
    this.rod = shape.capsule ??
      shape.cylinder ?? { from: sphere?.center ?? [], to: sphere?.center ?? [], radius: sphere?.radius ?? 0 };
    this.hasFlatEnds = Boolean(shape.cylinder);
    /** @type {Placing} */
    const placing = shape.bounds ? {} : shape;
    this.scale = Number(placing.scale ?? 1);
    this.pivot = this.box ? middle(this.box) : mix(this.rod.from, this.rod.to, 0.5);
    this.place = mapping(placing, this.pivot);
    this.turnBack = inverse(readRotation(placing.rotate));
    this.center = this.place(this.pivot);
    /** The shape is the hull of balls of this radius at these points. */
    this.rounding = this.rod.radius * this.scale;
    this.points = (this.box ? cornersOf(this.box) : [this.rod.from, this.rod.to]).map(this.place);
    this.bounds = around(this.points, this.rounding);
    this.reach = distance(this.points[0], this.center) + this.rounding;
  }

  /** @param {Vector} point */
  contains(point) {
    if (!isInside(this.bounds, point)) return false;
    const own = add(this.pivot, times(turned(this.turnBack, subtract(point, this.center)), 1 / this.scale));
    if (this.box) return isInside(this.box, own);
    const { from, to, radius } = this.rod;
    const axis = subtract(to, from);
    const share = dot(subtract(own, from), axis) / (dot(axis, axis) || 1);
    if (this.hasFlatEnds && (share < 0 || share > 1)) return false;
    return distance(own, mix(from, to, clamp(share, 0, 1))) <= radius;
  }
}
