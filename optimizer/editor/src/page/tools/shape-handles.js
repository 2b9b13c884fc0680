// The handles that move, size and turn a shape.

import { PlacedShape, movedShape } from "../scene/shape.js";
import { rounded, setting, written, writtenBox } from "../scene/tables.js";
import { atHeight, bottomOf, heightOf } from "../scene/world.js";
import { state } from "../state.js";
import { AXES, add, middle, mix, subtract, unit, vector } from "../vector.js";
import { across, along, beside, circling, isEndOn, moveHandles, scaledBy, stretching } from "./drags.js";

/** In particle radii. */
const SMALLEST_BOX = 1;

/**
 * One for each side. `place` takes the box's own coordinates to the scene's.
 * @type {(noun: string, box: Corners, color: string, set: (box: Corners) => Change[], place?: (point: Vector) => Vector, least?: number) => Handle[]}
 */
export function sideHandles(
  noun,
  box,
  color,
  set,
  place = (/** @type {Vector} */ point) => point,
  least = SMALLEST_BOX * state.scene.particleRadius,
) {
  /** @type {(axis: number, side: "min" | "max") => Handle[]} */
  const sideHandle = (axis, side) => {
    const own = vector((other) => (other === axis ? box[side] : middle(box))[other]);
    const [at, stride] = [place(own), subtract(place(add(own, AXES[axis])), place(own))];
    /** @type {(to: number) => number} */
    const limited = (to) =>
      side === "min" ? Math.min(to, box.max[axis] - least) : Math.max(to, box.min[axis] + least);
    /** @type {(distance: number) => Change[]} */
    const move = (distance) =>
      set({
        min: box.min,
        max: box.max,
        [side]: box[side].map((old, other) => (other === axis ? limited(old + distance) : old)),
      });
    const name = `Resize ${noun}: ${side} ${"xyz"[axis]}`;
    return isEndOn(unit(stride)) ? [] : [{ name, at, look: "square", color, begin: along(at, stride, move) }];
  };
  return AXES.slice(0, state.scene.dimension).flatMap((_, axis) => [
    ...sideHandle(axis, "min"),
    ...sideHandle(axis, "max"),
  ]);
}

/** For a box that is written as `min` and `max` alone. @type {(noun: string, box: Corners, path: Path, color: string, grip: Vector) => Handle[]} */
export function cornerHandles(noun, box, path, color, grip) {
  const set = (/** @type {Corners} */ box) => setting(path, writtenBox(box));
  const move = (/** @type {Vector} */ shift) => set({ min: add(box.min, shift), max: add(box.max, shift) });
  return [...sideHandles(noun, box, color, set), ...moveHandles(`Move ${noun}`, grip, color, move)];
}

/** @type {(noun: string, placed: PlacedShape, path: Path, color: string) => Handle[]} */
export function sizeHandles(noun, placed, path, color) {
  const { shape, box, center, rod } = placed;
  const { camera, scene } = state;
  if (shape.mesh) {
    // A mesh grows from the middle of its base, so that it goes on standing where it stood.
    const base = (/** @type {PlacedShape} */ { center, bounds }) => atHeight(center, bottomOf(bounds));
    /** @type {(factor: number) => Change[]} */
    const grow = (factor) => replaced(placed, path, { scale: scaledBy(shape.scale ?? 1, factor) }, base);
    return [
      {
        name: `Resize ${noun}`,
        at: rimPoint(placed, 45),
        look: "square",
        color,
        stem: center,
        begin: stretching(center, grow),
      },
    ];
  }
  if (box) {
    const walls =
      shape.container &&
      2 * (shape.container.thickness ?? 2 * scene.particleRadius) + 2 * scene.particleRadius;
    /** A turned box turns about its centre, which moves as a side does. @type {(resized: Corners) => Change[]} */
    const set = (resized) => {
      const drift = subtract(subtract(placed.place(middle(resized)), shape.translate ?? []), middle(resized));
      return setting(
        [...path, shape.container ? "container" : "box"],
        writtenBox({ min: add(resized.min, drift), max: add(resized.max, drift) }),
      );
    };
    return sideHandles(noun, box, color, set, placed.place, walls);
  }
  const key = shape.sphere ? "sphere" : shape.capsule ? "capsule" : "cylinder";
  /** @type {(factor: number) => Change[]} */
  const widen = (factor) =>
    setting([...path, key], { radius: rounded(Math.max(rod.radius * factor, scene.particleRadius)) });
  const [from, to] = placed.points.map((point) => camera.project(point));
  const bearing = shape.sphere ? 200 : (Math.atan2(from.y - to.y, to.x - from.x) * 180) / Math.PI + 90;
  const at = beside(center, placed.rounding / camera.pixelSize(center), bearing);
  /** @type {(end: "from" | "to", index: number) => Handle} */
  const endHandle = (end, index) => {
    const [tip, axis] = [placed.points[index], unit(subtract(placed.points[1], placed.points[0]))];
    const move = (/** @type {Vector} */ shift) =>
      setting([...path, key], { [end]: written(placed.unplace(add(tip, shift))) });
    const isUpright = Math.abs(heightOf(axis)) > 0.999 && shape.cylinder;
    const begin = isUpright
      ? along(tip, axis, (distance) => move(add([], axis, distance)))
      : across(tip, move);
    return { name: `Move ${index ? "end" : "start"} of ${noun}`, at: tip, look: "square", color, begin };
  };
  return [
    ...(shape.sphere ? [] : [endHandle("from", 0), endHandle("to", 1)]),
    { name: `Resize ${noun}`, at, look: "square", color, begin: stretching(center, widen) },
  ];
}

/** A place for a handle just outside a shape. @type {(placed: PlacedShape, degrees: number) => Vector} */
const rimPoint = ({ center, reach }, degrees) =>
  beside(center, Math.max((0.85 * reach) / state.camera.pixelSize(center) + 14, 62), degrees);

/** Sets some of a shape's placing, and moves it so that `fixed` stays where it is. @type {(placed: PlacedShape, path: Path, placing: Placing, fixed: (placed: PlacedShape) => Vector) => Change[]} */
export function replaced(placed, path, placing, fixed) {
  const { shape } = placed;
  const shift = subtract(fixed(placed), fixed(new PlacedShape({ ...shape, ...placing })));
  return [...setting(path, placing), ...movedShape(shape, path, shift)];
}

/** The grip comes last. @type {(noun: string, shape: Shape, path: Path, color: string, begin?: (center: Vector, move: import("./drags.js").Mover) => Handle["begin"]) => Handle[]} */
export function shapeHandles(noun, shape, path, color, begin = across) {
  const placed = new PlacedShape(shape);
  const { center } = placed;
  const move = (/** @type {Vector} */ shift) => movedShape(shape, path, shift);
  const turn = circling(center, shape.rotate, (rotate) =>
    replaced(placed, path, { rotate }, (one) => one.center),
  );
  /** @type {Handle[]} */
  const turning = [
    {
      name: `Turn ${noun}`,
      at: rimPoint(placed, 135),
      look: "turn",
      color,
      stem: mix(center, rimPoint(placed, 135), 0.8),
      begin: turn,
    },
  ];
  return [
    ...(placed.box ? turning : []),
    ...sizeHandles(noun, placed, path, color),
    ...moveHandles(`Move ${noun}`, center, color, move, begin(center, move)),
  ];
}
