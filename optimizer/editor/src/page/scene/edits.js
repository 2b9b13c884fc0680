// The scene's edits: their names, steps and places.

import { state } from "../state.js";
import { add, length, middle } from "../vector.js";
import { traitsOf } from "./kinds.js";
import { PlacedShape, mapping, movedShape } from "./shape.js";
import { setting, tables, written, writtenBox } from "./tables.js";

/** Muted ones too. @type {(root?: Tables) => ListedEdit[]} */
export const allEdits = (root = tables()) =>
  root.window.flatMap(({ edit: edits }, window) =>
    edits.map((edit, number) => ({ edit, window, number, path: ["window", window, "edit", number] })),
  );
/** @type {(root?: Tables) => ListedEdit[]} */
export const unmutedEdits = (root = tables()) => allEdits(root).filter(({ edit }) => !edit.mute);

/** The index of the active window, or of the active edit's, or else -1. */
export const activeWindowIndex = () => (state.active?.[0] === "window" ? Number(state.active[1]) : -1);
/** @type {() => ListedEdit | undefined} */
export const activeEdit = () =>
  allEdits().find(({ window, number }) => window === activeWindowIndex() && number === state.active?.[3]);

/** @type {(edit: Edit) => string} */
export const kindOf = (edit) => (edit.text ? "Text" : edit.image ? "Image" : traitsOf(edit).title);

/** @type {(edit: Edit) => string} */
export const titleOf = (edit) => edit.name ?? kindOf(edit);

/** `stem` with the lowest number that no edit has taken. @type {(stem: string, root: Tables) => string} */
export function freeName(stem, root) {
  const taken = new Set(allEdits(root).map(({ edit }) => edit.name));
  let number = 1;
  while (taken.has(`${stem} ${number}`)) number++;
  return `${stem} ${number}`;
}

/** The steps at which an edit asks for something, or begins its path. @type {(edit: Edit) => number[]} */
export const stepsOf = (edit) =>
  edit.points?.map((point) => point.step) ?? [edit.since ?? [], edit.step ?? 0].flat();
/** @type {(edit: Edit) => number} */
export const firstStep = (edit) => Math.min(...stepsOf(edit));
/** @type {(edit: Edit) => number} */
export const lastStep = (edit) => Math.max(...stepsOf(edit));
/** @type {(edit: Edit) => number} */
export const selectionStep = (edit) =>
  traitsOf(edit).picksEarlier ? (edit.select_step ?? 0) : stepsOf(edit)[0];

/** @type {(edit: Edit, root: Tables) => boolean} */
export const lastsToEnd = ({ kind, since, step }, root) =>
  traitsOf({ kind }).holdsFrom === "run" && since === undefined && step === root.simulation.steps;

/** @type {(edit: Edit) => boolean} */
export const changesNothing = (edit) =>
  edit.kind === "transform" && !edit.rotate && (edit.scale ?? 1) === 1 && length(edit.translate ?? []) === 0;

/** @type {(edit: Edit) => PlacedShape} */
export const selectionShapeOf = (edit) =>
  new PlacedShape(edit.select ?? edit.region ?? edit.target ?? { box: edit.within ?? state.scene.domain });
/** Takes a transform's liquid to its target. @type {(edit: Edit) => (point: Vector) => Vector} */
export const targetMap = (edit) => mapping(edit, edit.pivot ?? selectionShapeOf(edit).center);

/** The middle of where an edit sends its liquid. @type {(edit: Edit) => Vector} */
export function targetOf(edit) {
  const shape = edit.region ?? edit.target;
  if (shape) return new PlacedShape(shape).center;
  if (edit.within) return middle(edit.within);
  if (edit.points) return add(edit.points[edit.points.length - 1].at, []);
  const { center } = selectionShapeOf(edit);
  return edit.kind === "transform" ? targetMap(edit)(center) : center;
}

/** Moves where an edit sends its liquid, or of a path its last point. @type {(listed: ListedEdit, shift: Vector) => Change[]} */
export function movedTarget({ edit, path }, shift) {
  const { region, target, within, points } = edit;
  if (region) return movedShape(region, [...path, "region"], shift);
  if (target) return movedShape(target, [...path, "target"], shift);
  if (within)
    return setting(path, {
      within: writtenBox({ min: add(within.min, shift), max: add(within.max, shift) }),
    });
  if (points)
    return setting([...path, "points", points.length - 1], { at: written(add(targetOf(edit), shift)) });
  return edit.kind === "transform"
    ? setting(path, { translate: written(add(edit.translate ?? [], shift)) })
    : [];
}

/** Moves an edit's selection, and leaves its target where it is. @type {(listed: ListedEdit, shift: Vector) => Change[]} */
export function movedSelection({ edit, path }, shift) {
  const { select, points, translate = [], pivot } = edit;
  if (!select) return [];
  return [
    ...movedShape(select, [...path, "select"], shift),
    ...(points ? setting([...path, "points", 0], { at: written(add(points[0].at, shift)) }) : []),
    ...(edit.kind === "transform" && !pivot
      ? setting(path, { translate: written(add(translate, shift, -1)) })
      : []),
  ];
}

/** Passes every step of an edit through `retime`. @type {(listed: Pick<ListedEdit, "edit" | "path">, retime: (step: number) => number) => Change[]} */
export function retimed({ edit, path }, retime) {
  if (edit.points) {
    return edit.points.map(({ step }, index) => ({
      path: [...path, "points", index, "step"],
      value: retime(step),
    }));
  }
  const { step = 0, since } = edit;
  return setting(path, { step: retime(step), ...(since === undefined ? {} : { since: retime(since) }) });
}
