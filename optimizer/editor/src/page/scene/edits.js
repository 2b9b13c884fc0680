// The scene's windows and edits as they are shown, including the pick and any drag in progress.

import { state } from "../state.js";
import { around, cornersOf, length } from "../vector.js";
import { ChangeDetector } from "../change-detector.js";
import { PlacedShape, mapping } from "./shape.js";

/** How far the placeholder box of a window reaches beyond its edits, in particle radii. */
const MARGIN = 10;

const sources = new ChangeDetector();
/** @type {SceneWindow[]} */
let shown = [];

export function windows() {
  if (sources.changed([state.scene, state.picked, state.dragged])) {
    shown = structuredClone(state.scene.windows);
    [...state.picked, ...state.dragged].forEach((change) => apply({ window: shown }, change));
  }
  return shown;
}

/** @type {(root: any, change: Change) => void} */
function apply(root, { path, value }) {
  const parent = path.slice(0, -1).reduce((table, part) => table?.[part], root) ?? {};
  const last = path[path.length - 1];
  if (value !== null) parent[last] = structuredClone(value);
  else if (Array.isArray(parent)) parent.splice(Number(last), 1);
  else delete parent[last];
}

/** @type {() => SceneWindow | undefined} */
export const activeWindow = () => windows()[state.active?.window ?? -1];
/** @type {() => Edit | undefined} */
export const activeEdit = () => activeWindow()?.edit[state.active?.edit ?? -1];
/** @type {(window: number, edit: number | null) => boolean} */
export const isActive = (window, edit) => state.active?.window === window && state.active.edit === edit;

/** @type {(edit: Edit) => string} */
export const titleOf = (edit) =>
  ({
    transform: "Move",
    pathline: "Pathline",
    velocity: "Velocity",
    keep_out: "Keep out",
    keep_in: "Keep in",
    land_in: "Land in",
    density: edit.image ? "Image" : "Shape",
  })[edit.kind];

/** The steps of an edit's keyframes. @type {(edit: Edit) => number[]} */
export const stepsOf = (edit) => edit.points?.map((point) => point.step) ?? [edit.step ?? 0];
/** @type {(edit: Edit) => number} */
export const firstStep = (edit) => stepsOf(edit)[0];
/** @type {(edit: Edit) => number} */
export const lastStep = (edit) => stepsOf(edit).at(-1) ?? 0;

/** @type {(edit: Edit) => number} */
export const selectionStep = (edit) => (edit.kind === "land_in" ? (edit.select_step ?? 0) : firstStep(edit));

/** @type {(edit: Edit) => boolean} */
export const changesNothing = (edit) =>
  edit.kind === "transform" && !edit.rotate && (edit.scale ?? 1) === 1 && length(edit.translate ?? []) === 0;

/** @type {(edit: Edit) => PlacedShape} */
export const selectionShapeOf = (edit) =>
  new PlacedShape(edit.select ?? edit.region ?? edit.target ?? { box: edit.within ?? state.scene.domain });
/** Takes a transform's liquid to its target. @type {(edit: Edit) => (point: Vector) => Vector} */
export const targetMap = (edit) => mapping(edit, edit.pivot ?? selectionShapeOf(edit).center);

/** @type {(index: number) => BakedWindow | undefined} */
export function bakedWindow(index) {
  const { result } = state.status;
  return result?.current && result.windows.length === state.scene.windows.length
    ? result.windows[index]
    : undefined;
}

/** The scene's box, or else the one that the bake proposed, or else a placeholder. @type {(index: number) => Corners} */
export function windowBounds(index) {
  const { min, max, edit: edits } = windows()[index];
  if (min && max) return { min, max };
  const covered = edits.flatMap((edit) => {
    const corners = cornersOf(selectionShapeOf(edit).bounds);
    const targets = edit.kind === "transform" ? corners.map(targetMap(edit)) : [];
    const region = edit.region ? cornersOf(new PlacedShape(edit.region).bounds) : [];
    return [...corners, ...targets, ...region, ...(edit.points ?? []).map((point) => point.at)];
  });
  return bakedWindow(index) ?? writtenBox(around(covered, MARGIN * state.scene.particleRadius));
}

/** @type {(index: number) => { start: number, end: number }} */
export function windowSpan(index) {
  const { steps, earliest, edit } = windows()[index];
  const all = edit.flatMap(stepsOf);
  const end = Math.max(...all);
  const start =
    typeof steps === "number" ? end - steps : (bakedWindow(index)?.start ?? earliest ?? Math.min(...all));
  return { start: Math.max(start, 0), end };
}

/** Rounds to a tenth of a particle's radius or finer, so that the scene stays readable. @type {(value: number) => number} */
export function rounded(value) {
  const decimals = Math.ceil(1 - Math.log10(state.scene.particleRadius));
  return Number(value.toFixed(Math.max(decimals, 0))) + 0;
}

/** @type {(point: Vector) => Vector} */
export const written = (point) => point.slice(0, state.scene.dimension).map(rounded);
/** @type {(box: Corners) => Corners} */
export const writtenBox = (box) => ({ min: written(box.min), max: written(box.max) });
