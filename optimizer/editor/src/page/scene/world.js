// Heights, the floor, and the sizes and times that suit a scene whatever its units.

import { state } from "../state.js";
import { add, dot, sizeOf } from "../vector.js";

/** @type {(point: Vector) => number} */
export const heightOf = (point) => dot(point, state.scene.up);
/** @type {(point: Vector, height: number) => Vector} */
export const atHeight = (point, height) => add(point, state.scene.up, height - heightOf(point));
/** @type {(box: Corners) => number} */
export const bottomOf = (box) => Math.min(heightOf(box.min), heightOf(box.max));
/** @type {(box: Corners) => number} */
export const topOf = (box) => Math.max(heightOf(box.min), heightOf(box.max));
/** @type {(point: Vector) => Vector} */
export const onFloor = (point) => atHeight(point, bottomOf(state.scene.domain));
/** The right, the up and the depth of an image or a text, as the bake places it. @type {() => Vector[]} */
export function figureAxes() {
  const { up } = state.scene;
  const right = up[0] === 0 ? [1, 0, 0] : [0, -up[0], 0];
  return [right, up, up.map((part, axis) => (part === 0 && right[axis] === 0 ? 1 : 0))];
}
export const upAxis = () => state.scene.up.findIndex(Boolean);

/** The domain's longest side. */
export const sceneSize = () => Math.max(...sizeOf(state.scene.domain));

/** How long things take in this scene: the time that a fall of half its size takes. */
export function sceneSeconds() {
  const { gravity, steps, dt } = state.scene;
  return gravity > 0 ? Math.sqrt(sceneSize() / gravity) : (steps * dt) / 3;
}

/** @type {(share: number) => number} */
export const sceneSteps = (share) => Math.max(Math.round((share * sceneSeconds()) / state.scene.dt), 1);

/** An arrow for a velocity shows how far it leads in this time. */
export const arrowSeconds = () => 0.3 * sceneSeconds();

/** How far a motion has moved a point by the step shown. @type {(poses: number[][] | undefined, point: Vector) => Vector} */
export const carriedBy = (poses, point) => add(posed(poses, state.step, point), point, -1);

/** Where the motion of an obstacle or an emitter has taken a point by `step`. @type {(poses: number[][] | undefined, step: number, point: Vector) => Vector} */
export function posed(poses, step, point) {
  const pose = poses?.[step] ?? poses?.at(-1);
  if (!pose) return add(point, []);
  return [0, 1, 2].reduce((sum, axis) => add(sum, pose.slice(3 * axis), point[axis] ?? 0), pose.slice(9));
}
