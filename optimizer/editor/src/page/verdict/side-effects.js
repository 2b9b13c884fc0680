// What the bake does not count against an edit, but a viewer would. These are found in the frames.

import { frameOf, positionOf, rowsWhere } from "../frames.js";
import { volumeOf } from "../scene/fitting.js";
import { objectTitle } from "../scene/objects.js";
import { PlacedShape } from "../scene/shape.js";
import { rounded, setting, tables } from "../scene/tables.js";
import { isOver, keepingIn, vesselBeside } from "../scene/vessels.js";
import { state } from "../state.js";
import { around, isInside } from "../vector.js";
import { placedImage } from "../view/figure.js";
import { drops } from "./words.js";

/** Fewer particles than this beside a vessel are not a spill. */
const FEWEST_SPILT = 4;
/** A figure is lost in its liquid if there is this many times what it holds. */
const MOST_LIQUID = 1.35;
/** In particle radii. */
const FINEST_SPACING = 4;

/** @type {(listed: ListedEdit) => Advice[]} */
export const sideEffects = (listed) =>
  state.status.result?.current && state.dragged.length === 0 ? [...spill(listed), ...clinging(listed)] : [];

/** @type {WeakMap<Frame, Map<string, number>>} */
const counted = new WeakMap();

/** Not a number until the frame is there. `key` names the test. @type {(run: Run, step: number, key: unknown, test: (at: Vector) => boolean) => number} */
function countWhere(run, step, key, test) {
  const frame = frameOf(run, step);
  if (!frame) return NaN;
  const [known, name] = [counted.get(frame) ?? new Map(), JSON.stringify(key)];
  if (!known.has(name)) known.set(name, rowsWhere(frame, (row) => test(positionOf(frame, row))).length);
  counted.set(frame, known);
  return Math.round((known.get(name) * frame.total) / Math.max(frame.count, 1));
}

/** A dry box beside a vessel may only send the spill another way. @type {(listed: ListedEdit) => Advice[]} */
function spill({ edit, path, window }) {
  const vessel = edit.kind === "keep_out" && edit.region && vesselBeside(new PlacedShape(edit.region).bounds);
  if (!vessel) return [];
  const isBeside = (/** @type {Vector} */ at) => !isOver(vessel, at, 3 * state.scene.particleRadius);
  const [first, before] = [0, state.scene.steps].map((step) => countWhere("before", step, vessel, isBeside));
  const after = countWhere("after", state.scene.steps, vessel, isBeside);
  if (!(first === 0 && after >= FEWEST_SPILT)) return [];
  const name = objectTitle(["obstacle", vessel.index]);
  const instead = () => [
    { path, value: { ...keepingIn(vessel), name: edit.name?.replace("Keep out", "Keep in") } },
    ...setting(["window", window], { drag: true, steps: null, min: null, max: null }),
  ];
  const worse = after > before ? `, more than the ${before} without the forces` : "";
  return [
    {
      text: `${drops(after)} still spill from ${name}${worse}.`,
      remedies: { [`Keep it in ${name} instead`]: instead },
    },
  ];
}

/** A figure that takes part of a pool is judged by that part, however much more has come along. @type {(listed: ListedEdit) => Advice[]} */
function clinging(listed) {
  const [{ edit, window }, { particleRadius, dimension }] = [listed, state.scene];
  if (edit.kind !== "density" || edit.fit !== false || state.aim.some(Boolean)) return [];
  const placed = new PlacedShape(edit.target ?? { box: edit.within ?? state.scene.domain });
  const volume = edit.target ? volumeOf(placed) : (placedImage(listed)?.area ?? NaN);
  const box = around([placed.bounds.min, placed.bounds.max], 2 * particleRadius);
  const [before, after] = /** @type {Run[]} */ (["before", "after"]).map((run) =>
    countWhere(run, Number(edit.step), box, (at) => isInside(box, at)),
  );
  const times = ((after - before) * (2 * particleRadius) ** dimension) / volume;
  if (!(times > MOST_LIQUID)) return [];
  const { spacing = 10 * particleRadius } = tables().window[window];
  const finer = rounded(Math.max(0.6 * spacing, FINEST_SPACING * particleRadius));
  return [
    {
      text: `About ${Math.round(10 * (times - 1)) * 10}% more liquid than the shape holds clings to it.`,
      remedies:
        finer < spacing ? { "Use finer forces": () => setting(["window", window], { spacing: finer }) } : {},
    },
  ];
}
