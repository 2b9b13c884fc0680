// Turns the pointer's motion on the screen into moves, turns and boxes in the scene.

import { writtenBox } from "../scene/edits.js";
import { state } from "../state.js";
import { AXES, add, middle, pixelsApart, subtract, times, vector } from "../vector.js";
import { labelCorner } from "../view/marks.js";
import { COLORS } from "../view/pen.js";

/** @typedef {(shift: Vector) => Change[]} Mover */

const AXIS_PIXELS = 46;
/** In particle radii. */
const SMALLEST_BOX = 2;

/** A drag across the view, at the depth of `anchor`. @type {(anchor: Vector, move: Mover) => Handle["begin"]} */
export const across = (anchor, move) => (start) => (pointer) =>
  move(subtract(state.camera.pointAt(pointer, anchor), state.camera.pointAt(start, anchor)));

/** @type {(anchor: Vector, axis: number, move: Mover) => Handle["begin"]} */
const along = (anchor, axis, move) => (start) => (pointer) => {
  const { camera } = state;
  const stride = times(AXES[axis], camera.pixelSize(anchor));
  const [from, to] = [camera.project(anchor), camera.project(add(anchor, stride))];
  const lengthwise = (pointer.x - start.x) * (to.x - from.x) + (pointer.y - start.y) * (to.y - from.y);
  // Along an axis that points at the camera, a tiny drag would be a huge move.
  return move(times(stride, lengthwise / Math.max(pixelsApart(from, to) ** 2, 0.05)));
};

/** `pixels` from `center` on the screen, anticlockwise from the right. @type {(center: Vector, pixels: number, degrees: number) => Vector} */
export function beside(center, pixels, degrees) {
  const { camera } = state;
  const [reach, angle] = [pixels * camera.pixelSize(center), (degrees * Math.PI) / 180];
  return add(add(center, camera.right, reach * Math.cos(angle)), camera.up, reach * Math.sin(angle));
}

/** Reports degrees anticlockwise on the screen, which may exceed half a turn. @type {(center: Vector, turn: (degrees: number) => Change[]) => Handle["begin"]} */
export const circling = (center, turn) => (start) => {
  const hub = state.camera.project(center);
  /** @type {(pixel: Pixel) => number} */
  const bearing = ({ x, y }) => (Math.atan2(hub.y - y, x - hub.x) * 180) / Math.PI;
  let [last, total] = [bearing(start), 0];
  return (pointer) => {
    total += ((bearing(pointer) - last + 540) % 360) - 180;
    last = bearing(pointer);
    return turn(Math.round(total));
  };
};

/** @type {(center: Vector, scale: (factor: number) => Change[]) => Handle["begin"]} */
export const stretching = (center, scale) => (start) => (pointer) => {
  const hub = state.camera.project(center);
  return scale(Math.max(pixelsApart(hub, pointer) / pixelsApart(hub, start), 0.1));
};

/** A grip, and in 3D an arm along each axis. @type {(name: string, at: Vector, color: string, move: Mover) => Handle[]} */
export function moveHandles(name, at, color, move) {
  /** @type {Handle[]} */
  const arms = AXES.map((direction, axis) => ({
    name: `${name} along ${"xyz"[axis]}`,
    at: add(at, direction, AXIS_PIXELS * state.camera.pixelSize(at)),
    look: "axis",
    color: COLORS.axes[axis],
    stem: at,
    begin: along(at, axis, move),
  }));
  return [...(state.camera.isFlat ? [] : arms), { name, at, look: "grip", color, begin: across(at, move) }];
}

/** One for each side, and a grip to move the box by. @type {(noun: string, box: Corners, path: Path, color: string, hasArms?: boolean) => Handle[]} */
export function boxHandles(noun, box, path, color, hasArms = true) {
  /** @type {(box: Corners) => Change[]} */
  const set = (box) =>
    Object.entries(writtenBox(box)).map(([key, value]) => ({ path: [...path, key], value }));
  const least = SMALLEST_BOX * state.scene.particleRadius;
  /** @type {(axis: number, side: "min" | "max") => Handle} */
  const sideHandle = (axis, side) => {
    const at = vector((other) => (other === axis ? box[side] : middle(box))[other]);
    /** @type {(to: number) => number} */
    const limited = (to) =>
      side === "min" ? Math.min(to, box.max[axis] - least) : Math.max(to, box.min[axis] + least);
    /** @type {Mover} */
    const move = (shift) =>
      set({
        ...box,
        [side]: box[side].map((old, other) => (other === axis ? limited(old + shift[axis]) : old)),
      });
    return {
      name: `Resize ${noun}: ${side} ${"xyz"[axis]}`,
      at,
      look: "square",
      color,
      begin: along(at, axis, move),
    };
  };
  const sides = AXES.slice(0, state.scene.dimension).flatMap((_, axis) => [
    sideHandle(axis, "min"),
    sideHandle(axis, "max"),
  ]);
  const movers = moveHandles(`Move ${noun}`, labelCorner(box), color, (shift) =>
    set({ min: add(box.min, shift), max: add(box.max, shift) }),
  );
  return [...sides, ...(hasArms ? movers : movers.slice(-1))];
}
