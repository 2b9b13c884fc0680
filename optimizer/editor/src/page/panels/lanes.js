// What a window's lane on the timeline holds, and what dragging each part changes.

import { firstStep, lastStep, retimed, selectionStep, stepsOf, titleOf } from "../scene/edits.js";
import { traitsOf } from "../scene/kinds.js";
import { setting, tables } from "../scene/tables.js";
import { isLoop, keyframeSpan, windowSpan } from "../scene/windows.js";
import { state } from "../state.js";
import { clamp } from "../vector.js";

/**
 * A part spans `from` to `to`, or sits at `from`. `drag` takes a number of steps, and `shows` says that the
 * playhead goes with it.
 * @typedef {{ name: string, look: string, from: number, to?: number, owner: Path, shows?: boolean, drag?: (by: number) => Change[] }} Part
 */

/** @type {(index: number, edits: ListedEdit[]) => Part[]} */
export function windowParts(index, edits) {
  const [window, owner, name] = [tables().window[index], ["window", index], `window ${index + 1}`];
  const [{ start, last, end }, { first }] = [windowSpan(index), keyframeSpan(window)];
  const room = state.scene.steps - last;
  /** @type {(by: number) => Change[]} */
  const slide = (by) => {
    const limited = clamp(by, Math.max(...edits.map(({ edit }) => earliestOf(edit) - firstStep(edit))), room);
    return edits.flatMap((listed) => retimed(listed, (step) => step + limited));
  };
  /** @type {Part[]} */
  const parts = [
    {
      name: `Window ${index + 1}`,
      look: isLoop(window) ? "span loop" : "span",
      from: start,
      to: end,
      owner,
      drag: slide,
    },
    {
      name: `Start of ${name}`,
      look: "edge",
      from: start,
      owner,
      drag: (by) => setting(owner, { steps: last - clamp(start + by, 0, first - 1) }),
    },
  ];
  if (isLoop(window)) return parts;
  const settle = (/** @type {number} */ by) =>
    setting(owner, { settle: clamp(end + by - last, 0, room) || null });
  return [
    ...parts,
    ...(end > last ? [{ name: `Settling of ${name}`, look: "settling", from: last, to: end, owner }] : []),
    {
      name: `End of ${name}: drag to let the liquid settle`,
      look: end > last ? "edge" : "edge beyond",
      from: end,
      owner,
      drag: settle,
    },
  ];
}

/** The first step that an edit's keyframes may be moved to. @type {(edit: Edit) => number} */
const earliestOf = (edit) => (traitsOf(edit).picksEarlier ? selectionStep(edit) + 1 : 1);

/** @type {(listed: ListedEdit) => Part[]} */
export function editParts(listed) {
  const { edit, path: owner, window } = listed;
  const [name, from, to, { steps }] = [titleOf(edit), firstStep(edit), lastStep(edit), state.scene];
  /** @type {(by: number) => Change[]} */
  const slide = (by) => retimed(listed, (step) => step + clamp(by, earliestOf(edit) - from, steps - to));
  /** @type {(name: string, from: number, drag: Part["drag"], look?: string) => Part} */
  const key = (name, from, drag, look = "key") => ({ name, look, from, owner, drag, shows: true });
  /** @type {Part} */
  const bar = {
    name: `${name}: ${edit.points ? "path" : "hold"}`,
    look: "hold",
    from,
    to,
    owner,
    drag: slide,
  };
  if (edit.points) return [bar, ...pathKeys(listed, key)];

  const picking = selectionStep(edit);
  const pick = (/** @type {number} */ by) =>
    setting(owner, { select_step: clamp(picking + by, 0, from - 1) });
  const flight = traitsOf(edit).picksEarlier
    ? [
        { name: `${name}: flight`, look: "flight", from: picking, to: from, owner },
        key(`${name}: pick`, picking, pick, "key hollow"),
      ]
    : [];
  if (edit.since !== undefined) {
    /** A hold that is closed up is a keyframe again. @type {(since: number, step: number) => Change[]} */
    const hold = (since, step) => setting(owner, { since: since < step ? since : null, step });
    return [
      ...flight,
      bar,
      key(`${name}: start of hold`, from, (by) => hold(clamp(from + by, earliestOf(edit), to), to)),
      key(`${name}: end of hold`, to, (by) => hold(from, clamp(to + by, from, steps))),
    ];
  }
  const lasts = traitsOf(edit).holdsFrom;
  /** @type {(by: number) => Change[]} */
  const pull = (by) =>
    by > 0
      ? [
          ...setting(owner, { since: from, step: Math.min(from + by, steps) }),
          ...setting(["window", window], { drag: true }),
        ]
      : [];
  /** @type {Part[]} */
  const more = lasts
    ? [{ ...bar, from: windowSpan(window).start, drag: undefined }]
    : isLoop(tables().window[window])
      ? []
      : [{ name: `${name}: drag to hold`, look: "pull", from, owner, drag: pull }];
  return [...flight, ...more, key(name, from, slide)];
}

/** A path's ends stretch it, and each point between them moves alone. @type {(listed: ListedEdit, key: (name: string, from: number, drag: Part["drag"], look?: string) => Part) => Part[]} */
function pathKeys(listed, key) {
  const { edit, path } = listed;
  const [from, to, name] = [firstStep(edit), lastStep(edit), titleOf(edit)];
  const all = stepsOf(edit);
  const sorted = [...all].sort((a, b) => a - b);
  // The closest two points must stay a step apart.
  const shortest = Math.ceil(
    (to - from) / Math.min(...sorted.slice(1).map((step, index) => step - sorted[index])),
  );
  /** @type {(start: number, end: number) => Change[]} */
  const stretch = (start, end) =>
    retimed(listed, (step) => start + Math.round(((step - from) * (end - start)) / (to - from)));
  const between = sorted.slice(1, -1).map((step, index) => {
    const move = (/** @type {number} */ by) =>
      setting([...path, "points", all.indexOf(step)], {
        step: clamp(step + by, sorted[index] + 1, sorted[index + 2] - 1),
      });
    return key(`${name}: point at step ${step}`, step, move, "key small");
  });
  return [
    ...between,
    key(`${name}: start`, from, (by) => stretch(clamp(from + by, 1, to - shortest), to), "key hollow"),
    key(`${name}: end`, to, (by) => stretch(from, clamp(to + by, from + shortest, state.scene.steps))),
  ];
}
