// The size that the bake gives a figure, so that it is drawn as the liquid will have it.

import { state } from "../state.js";
import { add, distance, sizeOf, subtract, times } from "../vector.js";
import { geometryOf } from "./geometry.js";
import { choiceFor } from "./selection.js";
import { PlacedShape } from "./shape.js";

/** `volume` is the figure's as it is drawn. It keeps that until it has been baked. @type {(listed: ListedEdit, volume: number) => number} */
export function fittedScale(listed, volume) {
  const fitted = choiceFor(listed)?.volume;
  return listed.edit.fit !== false && fitted && volume > 0
    ? (fitted / volume) ** (1 / state.scene.dimension)
    : 1;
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
    scale: times(placed.factors, fittedScale(listed, volumeOf(placed))),
  };
  return {
    ...scaled,
    translate: add(target.translate ?? [], subtract(placed.center, new PlacedShape(scaled).center)),
  };
}
