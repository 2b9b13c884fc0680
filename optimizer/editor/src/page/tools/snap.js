// What the pointer is over, among the scene's solids, and where a drag to there should end.

import { allObjects, objectTitle, posesOf } from "../scene/objects.js";
import { PlacedShape } from "../scene/shape.js";
import { isSamePath } from "../scene/tables.js";
import { isOver, vessels } from "../scene/vessels.js";
import { atHeight, carriedBy, heightOf, onFloor } from "../scene/world.js";
import { state } from "../state.js";
import { add, clampedTo, cross, isInside, middle, pixelsApart, subtract, unit } from "../vector.js";

/** @typedef {import("../scene/vessels.js").Vessel} Vessel */

const SNAP_PIXELS = 14;

/** How far a vessel's motion has taken its mouth by the step shown. @type {(vessel: Vessel) => Vector} */
export const shiftOf = ({ index, mouth }) => carriedBy(posesOf("obstacle", index), mouth);

/** The objects under `pixel`, nearest first, with the point of each that is there. @type {(pixel: Pixel) => (ReturnType<typeof allObjects>[number] & { at: Vector })[]} */
export function objectsUnder(pixel) {
  const { origin, direction } = state.camera.rayThrough(pixel);
  const hits = allObjects().map((object) => {
    const placed = new PlacedShape(object.shape);
    const moved = carriedBy(posesOf(object.kind, object.index), placed.center);
    const ahead = placed.hit({ origin: subtract(origin, moved), direction });
    const at = state.camera.isFlat ? state.camera.pointOn(pixel, [0, 0, 0]) : add(origin, direction, ahead);
    // In 2D all is equally near, and a small thing lies on top of a large one.
    return { ...object, at, order: state.camera.isFlat && ahead < Infinity ? placed.reach : ahead };
  });
  return hits.filter(({ order }) => order < Infinity).sort((a, b) => a.order - b.order);
}

/** @type {(pixel: Pixel) => Vessel | undefined} */
function vesselWithMouthAt(pixel) {
  return vessels().find(
    (vessel) => pixelsApart(state.camera.project(add(vessel.mouth, shiftOf(vessel))), pixel) < SNAP_PIXELS,
  );
}

/** @type {(pixel: Pixel) => Vessel | undefined} */
function vesselOpeningAt(pixel) {
  const { camera, scene } = state;
  /** @type {(vessel: Vessel) => boolean} */
  const isOpenAt = (vessel) =>
    isOver(
      vessel,
      subtract(camera.pointOn(pixel, add(vessel.mouth, shiftOf(vessel)), scene.up), shiftOf(vessel)),
    );
  return vesselWithMouthAt(pixel) ?? (camera.seesFloor ? vessels().find(isOpenAt) : undefined);
}

/** The vessel whose opening, wall or inside is under `pixel`. @type {(pixel: Pixel) => Vessel | undefined} */
export function vesselUnder(pixel) {
  const walls = objectsUnder(pixel).filter(({ kind }) => kind === "obstacle");
  const point = state.camera.pointOn(pixel, [0, 0, 0]);
  /** @type {(vessel: Vessel) => boolean} */
  const isThere = (vessel) =>
    walls.some(({ index }) => index === vessel.index) ||
    (state.camera.isFlat &&
      vessel.box !== undefined &&
      isInside({ min: vessel.box.min.slice(0, 2), max: vessel.box.max }, subtract(point, shiftOf(vessel))));
  return vesselOpeningAt(pixel) ?? vessels().find(isThere);
}

/** Shows the snap, and returns its place. @type {(vessel: Vessel) => Vector} */
export function snapToMouth(vessel) {
  const at = add(vessel.mouth, shiftOf(vessel));
  state.snapped = { at, label: `Mouth of ${objectTitle(["obstacle", vessel.index])}` };
  return at;
}

/**
 * Where a target that set out from `start` snaps to: a mouth, or `clearance` off the surface of a solid.
 * Whatever it started in is always behind it, and so must not catch it.
 * @type {(pixel: Pixel, start: Vector, clearance: number) => Vector | undefined}
 */
export function snappedTarget(pixel, start, clearance) {
  if (!state.snaps) return undefined;
  const opening = vesselOpeningAt(pixel);
  const vessel =
    vesselWithMouthAt(pixel) ??
    (opening && !isOver(opening, subtract(start, shiftOf(opening)), 2 * clearance) ? opening : undefined);
  if (vessel) return snapToMouth(vessel);
  if (state.camera.isFlat) return undefined;
  const solid = objectsUnder(pixel).find(({ kind }) => kind === "obstacle");
  if (!solid || vessels().some(({ index }) => index === solid.index)) return undefined;
  if (isInside(new PlacedShape(solid.shape).bounds, start)) return undefined;
  state.snapped = { at: solid.at, label: `On ${objectTitle(solid.path)}` };
  return add(solid.at, normalAt(pixel, solid), clearance);
}

/** From the points under the pixels beside it. @type {(pixel: Pixel, solid: ReturnType<typeof objectsUnder>[number]) => Vector} */
function normalAt({ x, y }, solid) {
  const [across, above] = [
    { x: x + 1, y },
    { x, y: y - 1 },
  ].map((beside) => objectsUnder(beside).find(({ path }) => isSamePath(path, solid.path))?.at);
  return across && above
    ? unit(cross(subtract(across, solid.at), subtract(above, solid.at)))
    : state.camera.back;
}

/** A point that is nearly above or below a vessel's mouth, or a ball of liquid, is put right in line with it. @type {(point: Vector, own?: Path | null) => Vector} */
export function snappedInLine(point, own = state.active) {
  const { camera } = state;
  const balls = allObjects().filter(({ kind, shape }) => kind === "fluid" && shape.sphere);
  const line = [
    ...vessels().map(({ mouth, index }) => ({ at: mouth, path: ["obstacle", index] })),
    ...balls.map(({ shape, path }) => ({ at: new PlacedShape(shape).center, path })),
  ].find(({ at, path }) => {
    const gap = pixelsApart(camera.project(onFloor(at)), camera.project(onFloor(point)));
    return state.snaps && gap < SNAP_PIXELS && !isSamePath(own, path);
  });
  if (!line) return point;
  state.snapped = { at: line.at, label: `In line with ${objectTitle(line.path)}` };
  return atHeight(line.at, heightOf(point));
}

/** Where something that is put down at `pixel` stands: on the top of a solid, or on the floor. @type {(pixel: Pixel) => Vector} */
export function groundUnder(pixel) {
  const { camera, scene } = state;
  if (!camera.seesFloor) return onFloor(camera.pointOn(pixel, middle(scene.domain)));
  const solid = objectsUnder(pixel).find(({ kind }) => kind === "obstacle");
  const isOnTop = state.snaps && solid && heightOf(normalAt(pixel, solid)) > 0.9;
  return clampedTo(
    scene.domain,
    isOnTop ? solid.at : camera.pointOn(pixel, onFloor(scene.domain.min), scene.up),
  );
}

/** Where something that is put in the air at `pixel` goes: above a vessel if it looks so, and else halfway back. @type {(pixel: Pixel) => Vector} */
export function airUnder(pixel) {
  const { camera, scene } = state;
  const above = vessels().find((vessel) => isOver(vessel, camera.pointOn(pixel, vessel.mouth)));
  const anchor = above && !camera.isSteep ? above.mouth : middle(scene.domain);
  return clampedTo(scene.domain, camera.pointOn(pixel, anchor));
}
