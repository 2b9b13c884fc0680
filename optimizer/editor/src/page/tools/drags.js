// Turns the pointer's motion on the screen into moves and turns in the scene.

import { about, axisAndDegrees, followedBy, readRotation } from "../scene/rotation.js";
import { heightOf, onFloor } from "../scene/world.js";
import { state } from "../state.js";
import { AXES, add, clampedTo, dot, pixelsApart, subtract, times } from "../vector.js";
import { COLORS } from "../view/pen.js";
import { snappedInLine, snappedTarget } from "./snap.js";

/** @typedef {(shift: Vector) => Change[]} Mover */

const AXIS_PIXELS = 46;

/** A drag in a plane through `anchor`. @type {(anchor: Vector, move: Mover, normal?: Vector) => Handle["begin"]} */
export const across = (anchor, move, normal) => (start) => (pointer) =>
  move(subtract(state.camera.pointOn(pointer, anchor, normal), state.camera.pointOn(start, anchor, normal)));

/** A drag of a target, which snaps to mouths and surfaces, and stays in the domain. @type {(anchor: Vector, clearance: number, move: Mover) => Handle["begin"]} */
export const aiming = (anchor, clearance, move) => (start) => (pointer) => {
  const snapped = snappedTarget(pointer, anchor, clearance);
  return snapped ? move(subtract(snapped, anchor)) : across(anchor, confined(anchor, move))(start)(pointer);
};

/** Keeps `anchor` inside the domain. @type {(anchor: Vector, move: Mover) => Mover} */
export function confined(anchor, move) {
  const { domain, particleRadius } = state.scene;
  const margin = [particleRadius, particleRadius, particleRadius];
  return (shift) => move(subtract(clampedTo(domain, add(anchor, shift), margin), anchor));
}

/** A drag over the floor, which snaps to the middle of a vessel. @type {(anchor: Vector, held: Vector, move: Mover) => Handle["begin"]} */
export const sliding = (anchor, held, move) =>
  across(held, (shift) => move(subtract(snappedInLine(add(anchor, shift)), anchor)), state.scene.up);

/** @type {(anchor: Vector, direction: Vector, move: (distance: number) => Change[]) => Handle["begin"]} */
export const along = (anchor, direction, move) => (start) => (pointer) => {
  const { camera } = state;
  const stride = camera.pixelSize(anchor);
  const [from, to] = [camera.project(anchor), camera.project(add(anchor, direction, stride))];
  const lengthwise = (pointer.x - start.x) * (to.x - from.x) + (pointer.y - start.y) * (to.y - from.y);
  // Along an axis that points at the camera, a tiny drag would be a huge move.
  return move((stride * lengthwise) / Math.max(pixelsApart(from, to) ** 2, 0.05));
};

/** Whether a direction points so nearly at the camera that it cannot be dragged along. @type {(direction: Vector) => boolean} */
export const isEndOn = (direction) => Math.abs(dot(direction, state.camera.back)) > 0.97;

/** `pixels` from `center` on the screen, anticlockwise from the right. @type {(center: Vector, pixels: number, degrees: number) => Vector} */
export function beside(center, pixels, degrees) {
  const { camera } = state;
  const [reach, angle] = [pixels * camera.pixelSize(center), (degrees * Math.PI) / 180];
  return add(add(center, camera.right, reach * Math.cos(angle)), camera.up, reach * Math.sin(angle));
}

/** Turns about the axis that is nearest to the line of sight, and snaps to eighths of a turn. @type {(center: Vector, rotate: Rotation | undefined, turn: (rotate: Rotation) => Change[]) => Handle["begin"]} */
export const circling = (center, rotate, turn) => (start) => {
  const { camera } = state;
  const hub = camera.project(center);
  const nearness = camera.back.map(Math.abs);
  const index = nearness.indexOf(Math.max(...nearness));
  const axis = times(AXES[index], Math.sign(camera.back[index]));
  /** @type {(pixel: Pixel) => number} */
  const bearing = ({ x, y }) => (Math.atan2(hub.y - y, x - hub.x) * 180) / Math.PI;
  let [last, total] = [bearing(start), 0];
  return (pointer) => {
    total += ((bearing(pointer) - last + 540) % 360) - 180;
    last = bearing(pointer);
    const eighth = 45 * Math.round(total / 45);
    const degrees = state.snaps && Math.abs(total - eighth) < 4 ? eighth : Math.round(total);
    if (camera.isFlat) return turn(Number(rotate ?? 0) + degrees * axis[2]);
    return turn(axisAndDegrees(followedBy(readRotation(rotate), about(axis, degrees))));
  };
};

/** @type {(center: Vector, scale: (factor: number) => Change[]) => Handle["begin"]} */
export const stretching = (center, scale) => (start) => (pointer) => {
  const hub = state.camera.project(center);
  return scale(Math.max(pixelsApart(hub, pointer) / pixelsApart(hub, start), 0.1));
};

/** @type {(scale: number | Vector, factor: number) => number | Vector} */
export function scaledBy(scale, factor) {
  const factors = [scale].flat().map((old) => Number((old * factor).toPrecision(3)));
  return Array.isArray(scale) ? factors : factors[0];
}

/**
 * A grip, which comes last. In 3D there is also an arm along each axis, and a foot on the floor.
 * @type {(name: string, at: Vector, color: string, move: Mover, begin?: Handle["begin"]) => Handle[]}
 */
export function moveHandles(name, at, color, move, begin = across(at, move)) {
  const { camera } = state;
  /** @type {Handle} */
  const grip = { name, at, look: "grip", color, begin };
  if (camera.isFlat) return [grip];
  /** @type {Handle[]} */
  const arms = AXES.map((direction, axis) => ({
    name: `${name} along ${"xyz"[axis]}`,
    at: add(at, direction, AXIS_PIXELS * camera.pixelSize(at)),
    look: "axis",
    color: COLORS.axes[axis],
    stem: at,
    begin: along(at, direction, (distance) => move(times(direction, distance))),
  }));
  const foot = onFloor(at);
  const hasFoot =
    camera.seesFloor && !camera.isSteep && heightOf(subtract(at, foot)) > 24 * camera.pixelSize(at);
  /** @type {Handle[]} */
  const feet = [
    {
      name: `${name} over the floor`,
      at: foot,
      look: "foot",
      color,
      stem: at,
      begin: sliding(at, foot, move),
    },
  ];
  return [...(hasFoot ? feet : []), ...arms.filter((_, axis) => !isEndOn(AXES[axis])), grip];
}

/** The handles of something that its motion has moved by `shift` from where it is written. @type {(handles: Handle[], shift: Vector) => Handle[]} */
export const displaced = (handles, shift) =>
  handles.map((handle) => {
    const at = add(handle.at, shift);
    const [from, to] = [handle.at, at].map((point) => state.camera.project(point));
    const back = (/** @type {Pixel} */ { x, y }) => ({ x: x + from.x - to.x, y: y + from.y - to.y });
    /** @type {Handle["begin"]} */
    const begin = (start) => {
      const gesture = handle.begin(back(start));
      return (pointer) => gesture(back(pointer));
    };
    return { ...handle, at, stem: handle.stem && add(handle.stem, shift), begin };
  });
