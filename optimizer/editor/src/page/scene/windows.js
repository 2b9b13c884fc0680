// The scene's windows: their boxes and spans, as written or else as the bake chose them.

import { state } from "../state.js";
import { around, cornersOf } from "../vector.js";
import { firstStep, lastStep, selectionShapeOf, targetOf } from "./edits.js";
import { traitsOf } from "./kinds.js";
import { tables, writtenBox } from "./tables.js";

/** How far the placeholder box of a window reaches beyond its edits, in particle radii. */
const MARGIN = 10;

/** @type {(window: SceneWindow) => boolean} */
export const isMuted = (window) => window.edit.every((edit) => edit.mute);
/** @type {(window: SceneWindow) => boolean} */
export const isLoop = (window) => window.replay === "loop";
/** The windows that the server bakes. */
export const bakedWindows = () => (state.scene.tables.window ?? []).filter((window) => !isMuted(window));
/** A window's place in the template and the report, or -1 if it has none. @type {(index: number) => number} */
export const bakedIndex = (index) => bakedWindows().indexOf(state.scene.tables.window?.[index]);

/** @type {(index: number) => BakedWindow | undefined} */
export function bakedWindow(index) {
  const { result } = state.status;
  return result?.current && result.windows.length === bakedWindows().length
    ? result.windows[bakedIndex(index)]
    : undefined;
}

/** The scene's box, or else the one that the bake proposed, or else a placeholder. @type {(index: number) => Corners} */
export function windowBounds(index) {
  const { min, max, edit: edits } = tables().window[index];
  if (min && max) return { min, max };
  const covered = edits.flatMap((edit) => [
    ...cornersOf(selectionShapeOf(edit).bounds),
    ...(edit.points ?? []).map((point) => point.at),
    targetOf(edit),
  ]);
  return bakedWindow(index) ?? writtenBox(around(covered, MARGIN * state.scene.particleRadius));
}

/** The steps of the first and the last keyframe that count. A path's first point only selects. @type {(window: SceneWindow) => { first: number, last: number }} */
export function keyframeSpan(window) {
  const edits = isMuted(window) ? window.edit : window.edit.filter((edit) => !edit.mute);
  const firsts = edits.map((edit) =>
    Math.min(...(edit.points?.slice(1).map(({ step }) => step) ?? [firstStep(edit)])),
  );
  return { first: Math.min(...firsts), last: Math.max(...edits.map(lastStep)) };
}

/** When a window opens, has its last keyframe, and closes. @type {(index: number) => { start: number, last: number, end: number }} */
export function windowSpan(index) {
  const window = tables().window[index];
  const { first, last } = keyframeSpan(window);
  const saved = state.scene.tables.window?.[index];
  // While keys are dragged, the window keeps its lead over them.
  const { first: savedFirst, last: savedLast } = keyframeSpan(saved ?? window);
  const lasts = window.edit.some(
    ({ kind, since }) => traitsOf({ kind }).holdsFrom === "run" && since === undefined,
  );
  const chosen =
    bakedWindow(index)?.start ?? (lasts ? 0 : state.scene.windows[index]?.earliest) ?? savedFirst;
  const opened = typeof window.steps === "number" ? savedLast - window.steps : chosen;
  const end = isLoop(window) ? Math.max(state.scene.steps, last) : last + (window.settle ?? 0);
  return { start: Math.max(lasts ? opened : opened + first - savedFirst, 0), last, end };
}
