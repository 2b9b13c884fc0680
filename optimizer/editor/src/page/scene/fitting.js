// The size that the bake gives a figure, so that it is drawn as the liquid will have it.

import { state } from "../state.js";
import {
  add,
  boxAround,
  cornersOf,
  distance,
  clampedTo,
  middle,
  sizeOf,
  subtract,
  times,
} from "../vector.js";
import { firstStep, unmutedEdits } from "./edits.js";
import { geometryOf } from "./geometry.js";
import { selectionOf } from "./selection.js";
import { PlacedShape } from "./shape.js";

/** A figure that fills less than this share of the liquid, and has no room to grow, takes only what it holds. */
const LEAST_FILL = 0.7;
/** It has no room if its box would reach this share of its size beyond the walls. */
const OVERHANG = 0.15;

/** `volume` and `bounds` are the figure's as it is drawn. @type {(listed: ListedEdit, volume: number, bounds: Corners) => number} */
export function fittedScale(listed, volume, bounds) {
  const { edit, window } = listed;
  const { dimension, domain } = state.scene;
  if (edit.fit === false || !(volume > 0)) return 1;
  // It takes the liquid of the figure before it, whose amount is not known here unless that one takes all.
  const follows = unmutedEdits().some(
    (other) => other.window === window && other.edit.fit === false && firstStep(other.edit) < firstStep(edit),
  );
  const selection = follows && !edit.select ? null : selectionOf(listed);
  if (!selection?.ids.length) return 1;
  const liquid = selection.ids.length * (2 * selection.radius) ** dimension;
  const scale = (liquid / volume) ** (1 / dimension);
  const size = times(sizeOf(bounds), scale);
  const isCramped = cornersOf(boxAround(middle(bounds), size)).some(
    (corner) => distance(corner, clampedTo(domain, corner)) > OVERHANG * Math.max(...size),
  );
  return !edit.select && !edit.from_edit && LEAST_FILL * liquid > volume && isCramped ? 1 : scale;
}

/** @type {(placed: PlacedShape) => number} */
export function volumeOf({ shape, box, rod, factors }) {
  if (state.scene.dimension === 3) return geometryOf(shape).volume * factors[0] * factors[1] * factors[2];
  const ends = shape.cylinder ? 0 : Math.PI * rod.radius ** 2;
  return (
    factors[0] ** 2 *
    (box ? sizeOf(box)[0] * sizeOf(box)[1] : ends + 2 * rod.radius * distance(rod.from, rod.to))
  );
}

/** @type {(listed: ListedEdit, target: Shape) => Shape} */
export function fittedTarget(listed, target) {
  const placed = new PlacedShape(target);
  const scaled = {
    ...target,
    scale: times(placed.factors, fittedScale(listed, volumeOf(placed), placed.bounds)),
  };
  return {
    ...scaled,
    translate: add(target.translate ?? [], subtract(placed.center, new PlacedShape(scaled).center)),
  };
}
