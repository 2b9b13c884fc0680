// Which of the shown particles each edit selects.

import { frameOf, idOf, positionOf, rowsWhere } from "../frames.js";
import { selectionStep, windowBounds, windows } from "./edits.js";
import { PlacedShape } from "./shape.js";

/** @typedef {{ ids: number[], positions: Vector[], radius: number }} Selection */

const MOST_REMEMBERED = 64;
/** @type {Map<string, Selection>} */
const remembered = new Map();

/** Null until its frame is there. @type {(window: number, edit: Edit) => Selection | null} */
export function selectionOf(window, edit) {
  const step = selectionStep(edit);
  const frame = frameOf("source", step);
  if (!frame) return null;
  const shape = edit.select ?? edit.region ?? { box: windowBounds(window) };
  const key = JSON.stringify([frame.rangeId, step, shape]);
  let selection = remembered.get(key);
  if (!selection) {
    const placed = new PlacedShape(shape);
    const rows = rowsWhere(frame, (row) => placed.contains(positionOf(frame, row)));
    selection = {
      ids: rows.map((row) => idOf(frame, row)),
      positions: rows.map((row) => positionOf(frame, row)),
      radius: frame.radius,
    };
    if (remembered.size > MOST_REMEMBERED + windows().flatMap(({ edit }) => edit).length) remembered.clear();
    remembered.set(key, selection);
  }
  return selection;
}

/** The selections that are drawn green. */
export const tintedSelections = () =>
  windows().flatMap((window, index) =>
    window.edit.flatMap((edit) => (edit.select && selectionOf(index, edit)) ?? []),
  );
