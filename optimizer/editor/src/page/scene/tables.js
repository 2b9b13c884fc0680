// The scene's tables as they are shown, including the pick and any drag in progress.

import { ChangeDetector } from "../change-detector.js";
import { state } from "../state.js";

const sources = new ChangeDetector();
/** @type {Tables} */
let shown;

export function tables() {
  if (sources.changed([state.scene, state.picked, state.dragged])) {
    shown = savedTables();
    [...state.picked, ...state.dragged].forEach((change) => apply(shown, change));
  }
  return shown;
}

/** A copy of the tables that the server has. @returns {Tables} */
export function savedTables() {
  const lists = { fluid: [], emitter: [], drain: [], obstacle: [], window: [] };
  return { ...lists, ...structuredClone(state.scene.tables) };
}

/** @type {(root: unknown, path: Path) => any} */
export const valueAt = (root, path) => path.reduce((/** @type {any} */ table, part) => table?.[part], root);

/** @type {(root: Tables, change: Change) => void} */
export function apply(root, { path, value }) {
  const [parent, last] = [valueAt(root, path.slice(0, -1)) ?? {}, path[path.length - 1]];
  if (value !== null) parent[last] = structuredClone(value);
  else if (Array.isArray(parent)) parent.splice(Number(last), 1);
  else delete parent[last];
}

/** Sets some keys of the table at `path`. @type {(path: Path, values: object) => Change[]} */
export const setting = (path, values) =>
  Object.entries(values).map(([key, value]) => ({ path: [...path, key], value: value ?? null }));

/** @type {(a: Path | null, b: Path | null) => boolean} */
export const isSamePath = (a, b) => `${a}` === `${b}`;
/** @type {(path: Path) => boolean} */
export const isActive = (path) => isSamePath(path, state.active);

/** Rounds to a tenth of a particle's radius or finer, so that the scene stays readable. @type {(value: number) => number} */
export function rounded(value) {
  const decimals = Math.ceil(1 - Math.log10(state.scene.particleRadius));
  return Number(value.toFixed(Math.max(decimals, 0))) + 0;
}

/** @type {(point: Vector) => Vector} */
export const written = (point) => point.slice(0, state.scene.dimension).map(rounded);
/** @type {(box: Corners) => Corners} */
export const writtenBox = (box) => ({ min: written(box.min), max: written(box.max) });
