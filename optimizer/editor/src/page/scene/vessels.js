// Obstacles that can hold liquid: containers, and meshes that are open at the top.

import { state } from "../state.js";
import {
  add,
  around,
  circle,
  clampedTo,
  cornersOf,
  distance,
  middle,
  sizeOf,
  subtract,
  times,
  vector,
} from "../vector.js";
import { geometryOf, hollowOf } from "./geometry.js";
import { traitsOf } from "./kinds.js";
import { PlacedShape } from "./shape.js";
import { rounded, tables, written, writtenBox } from "./tables.js";
import { cornerAt } from "./triangles.js";
import { atHeight, bottomOf, heightOf, topOf, upAxis } from "./world.js";

/**
 * `mouth` is the middle of the opening, and `floor` the height of the inside's bottom. A mesh has
 * `radii`, which are how wide it is inside at even steps from there to the mouth, and a container has a `box`.
 * @typedef {{ mouth: Vector, floor: number, radius: number, radii?: number[], box?: Corners }} Cavity
 * @typedef {Cavity & { index: number }} Vessel
 */

const LEVELS = 8;
const SPOKES = 8;
/** The rim is the part of a mesh within this share of its height from the top. */
const RIM_SHARE = 0.03;
/** In particle radii: a cavity is at least this deep, and its mouth half as far from the axis. */
const SMALLEST = 3;
/** In radii of its mouth: what comes this near to the middle of the mouth is beside a vessel. */
const BESIDE = 2;
const MOST_REMEMBERED = 200;

/** @type {WeakMap<Geometry, Map<string, Cavity | null>>} */
const remembered = new WeakMap();

/** @type {(root?: Tables) => Vessel[]} */
export const vessels = (root = tables()) =>
  root.obstacle.flatMap((obstacle, index) => {
    const cavity = cavityOf(obstacle);
    return cavity ? [{ ...cavity, index }] : [];
  });

/** @type {(obstacle: SceneObject) => Cavity | null} */
function cavityOf(obstacle) {
  const { container, mesh, scale, rotate, translate } = obstacle;
  const placed = new PlacedShape(obstacle);
  if (container && !rotate) {
    const box = around(cornersOf(hollowOf(container)).map(placed.place));
    const widths = sizeOf(box).filter((_, axis) => axis !== upAxis() && axis < state.scene.dimension);
    return {
      box,
      mouth: atHeight(middle(box), topOf(box)),
      floor: bottomOf(box),
      radius: Math.min(...widths) / 2,
    };
  }
  if (!(mesh || container) || state.scene.dimension === 2) return null;
  // Probing a mesh is slow, and moving it changes nothing but the place.
  const [geometry, key] = [geometryOf(obstacle), JSON.stringify([scale, rotate, state.scene.up])];
  const known = remembered.get(geometry) ?? new Map();
  remembered.set(geometry, known);
  if (known.size > MOST_REMEMBERED) known.clear();
  if (!known.has(key)) known.set(key, probe(new PlacedShape({ ...obstacle, translate: [] })));
  const [cavity, shift] = [known.get(key), add(translate ?? [], [])];
  return cavity && { ...cavity, mouth: add(cavity.mouth, shift), floor: cavity.floor + heightOf(shift) };
}

/** Looks down through the middle of the rim for a bottom, and then sideways for walls. @type {(placed: PlacedShape) => Cavity | null} */
function probe(placed) {
  const { up, particleRadius } = state.scene;
  const { corners } = geometryOf(placed.shape);
  const points = Array.from({ length: corners.length / 3 }, (_, index) =>
    placed.place(cornerAt(corners, index)),
  );
  const top = points.reduce((highest, point) => Math.max(highest, heightOf(point)), -Infinity);
  const rim = points.filter((point) => heightOf(point) >= top - RIM_SHARE * (top - bottomOf(placed.bounds)));
  if (rim.length === 0) return null;
  const extent = rim.reduce((box, point) => around([box.min, box.max, point]), around([rim[0]]));
  const mouth = atHeight(middle(extent), top);
  const depth =
    placed.hit({ origin: add(mouth, up, particleRadius), direction: times(up, -1) }) - particleRadius;
  if (!Number.isFinite(depth) || depth < SMALLEST * particleRadius) return null;

  const spokes = circle([0, 0, 0], up, 1, SPOKES).slice(1);
  const radii = Array.from({ length: LEVELS + 1 }, (_, level) => {
    const origin = add(mouth, up, -depth * (0.97 - (0.94 * level) / LEVELS));
    const hits = spokes.map((direction) => placed.hit({ origin, direction }));
    // A spout or a dip in the rim lets a few rays out.
    return hits.filter(Number.isFinite).length > 0.7 * SPOKES ? Math.min(...hits) : 0;
  });
  const radius = radii[LEVELS] || radii[LEVELS - 1];
  return radius > (SMALLEST / 2) * particleRadius ? { mouth, floor: top - depth, radius, radii } : null;
}

/** The column that a vessel's inside takes, between two heights. @type {(vessel: Vessel, low: number, high: number, radius?: number) => Shape} */
function column({ mouth, box, radii = [] }, low, high, radius = Math.max(...radii)) {
  if (box) return { box: writtenBox(around([atHeight(box.min, low), atHeight(box.max, high)])) };
  const [from, to] = [low, high].map((height) => written(atHeight(mouth, height)));
  return { cylinder: { from, to, radius: rounded(radius) } };
}

/**
 * Liquid lands in a vessel once it is below the rim. It is kept in as long as it is not beside it, so
 * a splash may rise and fall back.
 * @type {(vessel: Vessel, kind: Edit["kind"]) => Shape}
 */
export function regionOf(vessel, kind) {
  const rim = heightOf(vessel.mouth);
  return column(
    vessel,
    vessel.floor,
    traitsOf({ kind }).holdsFrom ? Math.max(topOf(state.scene.domain), rim) : rim,
  );
}

/** An edit that keeps a vessel from spilling to the end of the run, wherever it moves. @type {(vessel: Vessel) => Edit} */
export function keepingIn(vessel) {
  const moves = state.scene.poses.obstacle[vessel.index]?.length > 0;
  return {
    kind: "keep_in",
    step: state.scene.steps,
    region: regionOf(vessel, "keep_in"),
    moves_with: moves ? vessel.index + 1 : undefined,
  };
}

/** A vessel that stands still, starts with liquid in or above it, and is next to `box`. @type {(box: Corners) => Vessel | undefined} */
export const vesselBeside = (box) =>
  vessels().find(
    (vessel) =>
      !state.scene.poses.obstacle[vessel.index]?.length &&
      !isOver(vessel, middle(box)) &&
      bottomOf(box) < heightOf(vessel.mouth) + vessel.radius / 2 &&
      distance(clampedTo(box, vessel.mouth), vessel.mouth) < BESIDE * vessel.radius &&
      tables().fluid.some((fluid) => isOver(vessel, new PlacedShape(fluid).center)),
  );

/** The largest column of liquid that fits in a vessel below `share` of its depth. @type {(vessel: Vessel, share: number) => Shape} */
export function fillingOf(vessel, share) {
  const { floor, mouth, radii = [vessel.radius] } = vessel;
  const [depth, last] = [heightOf(mouth) - floor, Math.round(share * LEVELS)];
  const columns = radii.slice(0, last).map((_, level) => {
    const radius = Math.min(...radii.slice(level, last + 1));
    return { level, radius, volume: radius ** 2 * (last - level) };
  });
  const { level, radius } = columns.reduce((best, one) => (one.volume > best.volume ? one : best));
  return column(vessel, floor + (depth * level) / LEVELS, floor + depth * share, radius);
}

/** The edge of a vessel's opening, as a closed line. @type {(vessel: Vessel) => Vector[]} */
export function rimOf({ mouth, radius, box }) {
  if (!box) return circle(mouth, state.scene.up, radius);
  const [a, b] = [0, 1, 2].filter((axis) => axis !== upAxis()).map((axis) => 1 << axis);
  return [0, a, a + b, b, 0].map((index) => atHeight(cornersOf(box)[index], heightOf(mouth)));
}

/** Whether a point is above, in or below a vessel's opening. @type {(vessel: Vessel, point: Vector, margin?: number) => boolean} */
export function isOver({ mouth, radius, box }, point, margin = 0) {
  const level = atHeight(point, heightOf(mouth));
  if (!box) return distance(level, mouth) <= radius + margin;
  return vector((axis) => Math.abs(subtract(level, mouth)[axis]) - sizeOf(box)[axis] / 2).every(
    (gap) => gap <= margin + 1e-9,
  );
}
