// A window's aim: the range of offsets by which a game may move its targets.

import { state } from "../state.js";
import { AXES, add, clampedTo, dot, sizeOf, subtract, times } from "../vector.js";
import { selectionShapeOf, targetOf } from "./edits.js";
import { traitsOf } from "./kinds.js";
import { PlacedShape } from "./shape.js";
import { tables, writtenBox } from "./tables.js";
import { atHeight, topOf, upAxis } from "./world.js";

/** The first range reaches this share of the domain to either side. */
const FIRST_SHARE = 0.12;

/** @type {(index: number) => Edit} */
const lastEdit = (index) =>
  tables().window[index].edit.reduce((last, edit) => (edit.mute || traitsOf(edit).hasNoPlace ? last : edit));

/** The point that a window's range is drawn around: its last target, or the top of a region to land in. @type {(index: number) => Vector} */
export function aimCenter(index) {
  const edit = lastEdit(index);
  return traitsOf(edit).picksEarlier && edit.region
    ? atHeight(targetOf(edit), topOf(new PlacedShape(edit.region).bounds))
    : targetOf(edit);
}

/** How far the aim that the result was replayed with has moved an obstacle. @type {(obstacle: number) => Vector} */
export function aimedShift(obstacle) {
  const { result } = state.status;
  const range =
    tables().window[state.scene.windows.findIndex((window) => window.aimedObstacles?.includes(obstacle))]
      ?.aim;
  return range && result ? clampedTo(range, result.aim) : [0, 0, 0];
}

/** A velocity has no place, and so nothing to aim. @type {(window: SceneWindow) => boolean} */
export const canAim = (window) => window.edit.some((edit) => !traitsOf(edit).hasNoPlace && !edit.mute);

/** The offset that a window is being tried with. @type {(window: SceneWindow) => Vector} */
export const aimOf = ({ aim }) => (aim ? clampedTo(aim, state.aim) : [0, 0, 0]);

/** A level range across the way that the liquid goes, which stays in the domain. @type {(index: number) => Corners} */
export function firstRange(index) {
  const { domain, dimension } = state.scene;
  const center = aimCenter(index);
  const way = subtract(center, selectionShapeOf(lastEdit(index)).center);
  const level = AXES.filter((_, axis) => axis < dimension && axis !== upAxis());
  const [axis] = level.sort((a, b) => Math.abs(dot(a, way)) - Math.abs(dot(b, way)));
  const half = times(axis, FIRST_SHARE * dot(sizeOf(domain), axis));
  const [min, max] = [-1, 1].map((side) =>
    subtract(
      clampedTo(
        domain,
        add(center, half, side),
        half.map((part) => part / 2),
      ),
      center,
    ),
  );
  return writtenBox({ min: min.map((part) => Math.min(part, 0)), max: max.map((part) => Math.max(part, 0)) });
}
