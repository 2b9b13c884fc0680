// What the page must know of each kind of edit, beyond the keys that it has.
//
// Shapes, steps, handles and fields follow from an edit's keys, so a kind that has no entry here is
// still shown, moved and judged. It then has the bake's own name and summary.

import { drops } from "../verdict/words.js";

/**
 * @typedef {object} Kind
 * @property {string} title
 * @property {(report: EditReport) => string} result How it came out, in a sentence.
 * @property {"window" | "run"} [holdsFrom] Without `since`, it holds from the start of that.
 * @property {boolean} [picksEarlier] It takes its liquid at `select_step`.
 * @property {boolean} [isDry] Its region is one for liquid to stay out of.
 * @property {boolean} [placesLiquid] Dragging its liquid at its keyframe moves its target.
 * @property {boolean} [hasNoPlace] It has no target that an aim could move.
 */

/** @type {(share?: number) => string} */
const percent = (share = 0) => `${Math.floor(100 * Math.min(Math.max(share, 0), 1) + 1e-9)}%`;
/** @type {(report: EditReport) => string} */
const gained = ({ error_before: before, error_after: after }) => percent(before > 0 ? 1 - after / before : 1);

/** @type {Kind["result"]} */
function moved(report) {
  const { miss } = report;
  const end = miss < 2 ? "on target" : `about ${Math.round(miss / 2)} drop width${miss < 3 ? "" : "s"} off`;
  return `The liquid gets ${gained(report)} of the way, and ends ${end}.`;
}

/** @type {Record<string, Kind>} */
const KINDS = {
  transform: { title: "Move", result: moved, placesLiquid: true },
  pathline: { title: "Path", result: moved, placesLiquid: true },
  velocity: {
    title: "Push",
    result: (report) => `The liquid makes ${gained(report)} of the change in velocity.`,
    hasNoPlace: true,
  },
  density: {
    title: "Shape",
    result: ({ overlap, share }) =>
      `The liquid matches the shape by ${percent(overlap)}, and ${percent(share)} of it is inside.`,
    placesLiquid: true,
  },
  land_in: {
    title: "Land in",
    result: ({ share }) => `${percent(share)} of the liquid lands there.`,
    picksEarlier: true,
  },
  keep_in: {
    title: "Keep in",
    result: ({ error_before: before, error_after: after }) =>
      `${after === 0 ? "Nothing spills" : `${drops(after)} spill${after === 1 ? "s" : ""}`}. Without the forces, ${drops(before)} did.`,
    holdsFrom: "run",
  },
  keep_out: {
    title: "Keep out",
    result: ({ error_before: before, error_after: after }) =>
      `${after === 0 ? "It stays dry" : `${drops(after)} still get${after === 1 ? "s" : ""} in`}. Without the forces, ${drops(before)} did.`,
    holdsFrom: "window",
    isDry: true,
  },
};

/** @type {(edit: Pick<Edit, "kind">) => Kind} */
export const traitsOf = ({ kind }) =>
  KINDS[kind] ?? { title: kind.replaceAll("_", " "), result: ({ summary }) => `${summary}.` };
