// The handles of what is in the scene, and of its walls.

import { allObjects, posesOf } from "../scene/objects.js";
import { PlacedShape, movedShape } from "../scene/shape.js";
import { isSamePath, rounded, setting, tables, written, writtenBox } from "../scene/tables.js";
import { bottomOf, carriedBy, heightOf } from "../scene/world.js";
import { state } from "../state.js";
import { add, length } from "../vector.js";
import { COLORS } from "../view/pen.js";
import { across, beside, confined, displaced, moveHandles, sliding, stretching } from "./drags.js";
import { arrowHandles } from "./edit-handles.js";
import { shapeHandles, sideHandles } from "./shape-handles.js";

const NOUNS = { fluid: "liquid", emitter: "emitter", drain: "drain", obstacle: "obstacle" };
/** In particle radii. */
const SMALLEST_DOMAIN = 12;
const FLOOR_PIXELS = 10;

/** @type {(path: Path) => Handle[]} */
export function objectHandles(path) {
  if (path[0] === "simulation") {
    const set = (/** @type {Corners} */ box) => setting([...path, "domain"], writtenBox(box));
    const least = SMALLEST_DOMAIN * state.scene.particleRadius;
    return sideHandles("world", tables().simulation.domain, COLORS.scenery, set, undefined, least);
  }
  const object = allObjects().find((one) => isSamePath(one.path, path));
  if (!object || object.shape.particles) return [];
  const { kind, index, shape } = object;
  const all =
    kind === "emitter" ? emitterHandles(tables().emitter[index], path) : bodyHandles(kind, shape, path);
  return displaced(all, carriedBy(posesOf(kind, index), new PlacedShape(shape).center));
}

/** @type {(kind: ObjectKind, shape: SceneObject, path: Path) => Handle[]} */
function bodyHandles(kind, shape, path) {
  const all = shapeHandles(
    NOUNS[kind],
    shape,
    path,
    kind === "fluid" ? COLORS.water : COLORS.scenery,
    (center) => carrying(path, center),
  );
  const { velocity } = shape;
  if (!velocity || length(velocity) === 0) return all;
  const set = (/** @type {Vector} */ velocity) => setting(path, { velocity });
  return [
    ...arrowHandles("Change velocity", new PlacedShape(shape).center, velocity, COLORS.force, set).slice(-1),
    ...all,
  ];
}

/** @type {(emitter: Emitter, path: Path) => Handle[]} */
function emitterHandles({ position, velocity, radius }, path) {
  const [at, { camera, scene }] = [add(position, []), state];
  const widen = stretching(at, (factor) =>
    setting(path, { radius: rounded(Math.max(radius * factor, scene.particleRadius)) }),
  );
  const move = confined(at, (shift) => setting(path, { position: written(add(at, shift)) }));
  const point = (/** @type {Vector} */ velocity) => (length(velocity) > 0 ? setting(path, { velocity }) : []);
  return [
    {
      name: "Resize emitter",
      at: beside(at, radius / camera.pixelSize(at) + 12, 235),
      look: "square",
      color: COLORS.water,
      stem: at,
      begin: widen,
    },
    ...moveHandles("Move emitter", at, COLORS.water, move),
    ...arrowHandles("Change velocity", at, velocity, COLORS.force, point).slice(-1),
  ];
}

/** A drag of an object by the point `held`. What stands on the floor slides over it, and what nears the floor lands on it. @type {(path: Path, held: Vector) => Handle["begin"]} */
export function carrying(path, held) {
  const { camera, scene } = state;
  const object = allObjects().find((one) => isSamePath(one.path, path));
  if (!object) return () => () => [];
  if (object.kind === "emitter") {
    const { position } = tables().emitter[object.index];
    return across(
      held,
      confined(position, (shift) => setting(path, { position: written(add(position, shift)) })),
    );
  }
  const { center, bounds } = new PlacedShape(object.shape);
  const gap = bottomOf(bounds) - bottomOf(scene.domain);
  const move = confined(center, (shift) => {
    const above = gap + heightOf(shift);
    const lands = state.snaps && Math.abs(above) < FLOOR_PIXELS * camera.pixelSize(center);
    return movedShape(object.shape, path, lands ? add(shift, scene.up, -above) : shift);
  });
  return camera.seesFloor && gap < scene.particleRadius ? sliding(center, held, move) : across(held, move);
}
