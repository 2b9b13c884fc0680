// Between a scene's three ways to write `rotate`, and quaternions.

import { AXES, add, cross, dot, length, times, unit } from "../vector.js";

/** @type {(axis: Vector, degrees: number) => Quaternion} */
export function about(axis, degrees) {
  const half = (degrees * Math.PI) / 360;
  return { axis: times(unit(axis), Math.sin(half)), w: Math.cos(half) };
}

/** @type {(first: Quaternion, second: Quaternion) => Quaternion} */
export const followedBy = (first, second) => ({
  axis: add(add(cross(second.axis, first.axis), first.axis, second.w), second.axis, first.w),
  w: first.w * second.w - dot(first.axis, second.axis),
});

/** @type {(turn: Quaternion) => Quaternion} */
export const inverse = (turn) => ({ axis: times(turn.axis, -1), w: turn.w });

/** @type {(turn: Quaternion, point: Vector) => Vector} */
export const turned = (turn, point) =>
  add(point, cross(turn.axis, add(cross(turn.axis, point), point, turn.w)), 2);

/** @type {(written?: Rotation) => Quaternion} */
export function readRotation(written = 0) {
  if (typeof written === "number") return about(AXES[2], written);
  if (!Array.isArray(written)) return about(written.axis, written.degrees);
  return written.map((degrees, axis) => about(AXES[axis], degrees)).reduce(followedBy);
}

/** @type {(turn: Quaternion) => { axis: Vector, degrees: number }} */
export function axisAndDegrees(turn) {
  const sine = length(turn.axis);
  return {
    axis: sine > 0 ? unit(turn.axis).map((part) => Number(part.toFixed(3))) : AXES[1],
    degrees: Math.round((Math.atan2(sine, turn.w) * 360) / Math.PI),
  };
}
