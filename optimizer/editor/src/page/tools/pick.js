// Finding liquid under the pointer.

import { WORDS_PER_PARTICLE, frameOf, idOf, positionOf, rowsWhere, speedOf } from "../frames.js";
import { state } from "../state.js";

/** @typedef {{ id: number, shown: Vector, source: Vector, speed: number }} Liquid */

/** In drawn radii: wide enough that no ray slips between particles at rest. */
const TOUCH = 2;

/** The row of the nearest particle under `pixel`, or -1. @type {(frame: Frame, pixel: Pixel) => number} */
export function rowUnder({ floats, count, radius }, pixel) {
  const { camera } = state;
  const {
    origin: [x, y, z],
    direction: [dx, dy, dz],
  } = camera.rayThrough(pixel);
  const touch = Math.max(TOUCH * radius, 4 * camera.pixelSize(camera.target));
  let [best, nearest] = [-1, Infinity];
  for (let row = 0, word = 0; row < count; row++, word += WORDS_PER_PARTICLE) {
    const ox = floats[word] - x,
      oy = floats[word + 1] - y,
      oz = floats[word + 2] - z;
    const ahead = ox * dx + oy * dy + oz * dz;
    const squared = ox * ox + oy * oy + oz * oz;
    if (ahead > 0 && squared - ahead * ahead < touch * touch && squared < nearest)
      [best, nearest] = [row, squared];
  }
  return best;
}

/**
 * The liquid under `pixel`, and where it is in the run that an edit selects from. That differs from
 * what is shown if a window has moved it and is still open.
 * @type {(frame: Frame, pixel: Pixel) => Liquid | null}
 */
export function liquidUnder(frame, pixel) {
  const row = rowUnder(frame, pixel);
  if (row < 0) return null;
  const shown = positionOf(frame, row);
  const origin = frameOf("source", frame.step) ?? frame;
  const [same] =
    origin === frame ? [row] : rowsWhere(origin, (other) => idOf(origin, other) === idOf(frame, row));
  return {
    id: idOf(frame, row),
    shown,
    source: same === undefined ? shown : positionOf(origin, same),
    speed: speedOf(frame, row),
  };
}
