// The drags that add liquid, emitters, drains and obstacles to the scene.

import { ball } from "../scene/shape.js";
import { rounded, savedTables, written, writtenBox } from "../scene/tables.js";
import { fillingOf } from "../scene/vessels.js";
import { arrowSeconds } from "../scene/world.js";
import { state } from "../state.js";
import { add, boxAround, clampedTo, distance, middle, sizeOf, subtract, times } from "../vector.js";
import { boxOnGround } from "./boxes.js";
import { airUnder, groundUnder, snappedInLine, vesselUnder } from "./snap.js";

/** How tall each kind of box is made, as a share of its width. */
const TALLNESS = { fluid: 0.35, obstacle: 0.6, cup: 0.8, drain: 0.05 };
/** In particle radii. */
const WALL = 2;
const SMALLEST_CUP = 10;
const NOZZLE = 4;
/** The share of a vessel's depth that a click fills. */
const FILLED = 0.6;

/** Adds a table to a list, and makes it active. @type {(kind: ObjectKind, value: object) => Change[]} */
export function addedObject(kind, value) {
  state.active = [kind, savedTables()[kind].length];
  return [{ path: state.active, value }];
}

/** @type {(kind: "fluid" | "obstacle", start: Pixel) => Gesture} */
export function beginBody(kind, start) {
  const [vessel, ground] = [kind === "fluid" && vesselUnder(start), groundUnder(start)];
  const center = snappedInLine(airUnder(start), null);
  return (pointer) => {
    if (vessel && vesselUnder(pointer)?.index === vessel.index)
      return addedObject(kind, fillingOf(vessel, FILLED));
    if (state.form === "block")
      return addedObject(kind, { box: writtenBox(boxOnGround(start, pointer, TALLNESS[kind], ground)) });
    const radius = distance(state.camera.pointOn(start, center), state.camera.pointOn(pointer, center));
    return addedObject(kind, ball(center, Math.max(radius, 2 * state.scene.particleRadius)));
  };
}

/** @type {(start: Pixel) => Gesture} */
export function beginDrain(start) {
  const ground = groundUnder(start);
  return (pointer) =>
    addedObject("drain", { box: writtenBox(boxOnGround(start, pointer, TALLNESS.drain, ground)) });
}

/** @type {(start: Pixel) => Gesture} */
export function beginCup(start) {
  const [ground, { particleRadius, up }] = [groundUnder(start), state.scene];
  return (pointer) => {
    const drawn = boxOnGround(start, pointer, TALLNESS.cup, ground);
    const size = sizeOf(drawn).map((side) => Math.max(side, SMALLEST_CUP * particleRadius));
    const rise = subtract(size, sizeOf(drawn)).map((more, axis) => (more * up[axis]) / 2);
    const box = writtenBox(boxAround(add(middle(drawn), rise), size));
    return addedObject("obstacle", { container: { ...box, thickness: rounded(WALL * particleRadius) } });
  };
}

/** The drag is its velocity. @type {(start: Pixel) => Gesture} */
export function beginEmitter(start) {
  const { camera, scene } = state;
  const at = airUnder(start);
  const position = written(
    clampedTo(scene.domain, at, times([1, 1, 1], (NOZZLE + 1) * scene.particleRadius)),
  );
  return (pointer) => {
    const way = subtract(camera.pointOn(pointer, at), camera.pointOn(start, at));
    return addedObject("emitter", {
      position,
      velocity: written(times(way, 1 / arrowSeconds())),
      radius: rounded(NOZZLE * scene.particleRadius),
    });
  };
}
