// Which of the shown particles each edit selects. The bake decides that. Until it has, as during a
// drag, the page shows what is inside the edit's shape.

import { fetchFrame, frameOf, idOf, positionOf, rangeFor, rowsWhere } from "../frames.js";
import { state } from "../state.js";
import { selectionStep, unmutedEdits } from "./edits.js";
import { PlacedShape } from "./shape.js";
import { isSamePath, tables, valueAt } from "./tables.js";

/** @typedef {{ ids: number[], positions: Vector[], radius: number }} Selection */

const MOST_REMEMBERED = 256;
/** @type {Map<string, Selection>} */
const remembered = new Map();

/** The earlier edit whose liquid this one takes, if the link holds. @type {(edit: Edit, root?: Tables) => ListedEdit | undefined} */
export function sourceOf(edit, root = tables()) {
  const named = unmutedEdits(root).filter(
    (other) =>
      edit.from_edit !== undefined &&
      other.edit.name === edit.from_edit &&
      selectionStep(other.edit) < selectionStep(edit),
  );
  return named.length === 1 ? named[0] : undefined;
}

/** What the latest bake chose for the edit at this place, which may have changed since. @type {(listed: ListedEdit) => EditChoice | undefined} */
export const choiceFor = ({ path }) => state.choices.edits.find((choice) => isSamePath(choice.path, path));

/** The particles that the bake took, if it has baked the edit as it is now. @type {(listed: ListedEdit) => number[] | undefined} */
function bakedIds(listed) {
  const { bake } = state.status;
  const isSaved = JSON.stringify(valueAt(state.scene.tables, listed.path)) === JSON.stringify(listed.edit);
  const ids = bake.current && bake.id === state.choices.bake && isSaved ? choiceFor(listed)?.ids : undefined;
  return ids?.length ? ids : undefined;
}

/** Null until its frames are there. @type {(listed: ListedEdit, root?: Tables) => Selection | null} */
export function selectionOf(listed, root = tables()) {
  const { edit, window, path } = listed;
  const [frame, source, baked] = [
    frameOf("source", selectionStep(edit)),
    sourceOf(edit, root),
    bakedIds(listed),
  ];
  const inherited = source && !baked ? selectionOf(source, root) : undefined;
  if (!frame || inherited === null) return null;
  const { min, max } = root.window[window];
  const shape = edit.select ?? edit.region ?? { box: min && max ? { min, max } : state.scene.domain };
  const ids = baked ?? inherited?.ids;
  const key = JSON.stringify([
    frame.rangeId,
    frame.step,
    baked ? [state.choices.bake, path] : (ids ?? shape),
  ]);
  let selection = remembered.get(key);
  if (!selection) {
    const placed = new PlacedShape(shape);
    selection = ids
      ? followed(ids, frame)
      : ofRows(
          frame,
          rowsWhere(frame, (row) => placed.contains(positionOf(frame, row))),
        );
    if (remembered.size > MOST_REMEMBERED) remembered.clear();
    remembered.set(key, selection);
  }
  return selection;
}

/** Waits for the frames, if they have been simulated. @type {(listed: ListedEdit, root: Tables) => Promise<Selection | null>} */
export async function fetchSelection(listed, root) {
  const [step, source] = [selectionStep(listed.edit), sourceOf(listed.edit, root)];
  await Promise.all([fetchFrame(rangeFor("source", step), step), source && fetchSelection(source, root)]);
  return selectionOf(listed, root);
}

/** Some particles as another frame has them. @type {(ids: number[], frame: Frame) => Selection} */
export function followed(ids, frame) {
  const wanted = new Set(ids);
  return ofRows(
    frame,
    rowsWhere(frame, (row) => wanted.has(idOf(frame, row))),
  );
}

/** @type {(frame: Frame, rows: number[]) => Selection} */
const ofRows = (frame, rows) => ({
  ids: rows.map((row) => idOf(frame, row)),
  positions: rows.map((row) => positionOf(frame, row)),
  radius: frame.radius,
});
