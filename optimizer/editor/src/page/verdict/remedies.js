// For each cause that a bake finds: what went wrong, and the changes that put it right.

import {
  firstStep,
  freeName,
  movedSelection,
  movedTarget,
  retimed,
  selectionShapeOf,
  targetOf,
  unmutedEdits,
} from "../scene/edits.js";
import { objectTitle } from "../scene/objects.js";
import { PlacedShape } from "../scene/shape.js";
import { rounded, setting, tables, written } from "../scene/tables.js";
import { isOver, keepingIn, vessels } from "../scene/vessels.js";
import { keyframeSpan } from "../scene/windows.js";
import { atHeight, heightOf, topOf } from "../scene/world.js";
import { state } from "../state.js";
import { clampedTo, distance, sizeOf, subtract, times } from "../vector.js";
import { plain } from "./words.js";

/** For a fix, a warning or an error of the bake. @type {(remark: Remark, listed: ListedEdit) => Advice} */
export const adviceOn = (remark, listed) => ({
  text: plain(remark, objectTitle),
  remedies: { ...byChange(remark, listed.path), ...byCode(remark, listed) },
});

/** For a warning about the scene itself. @type {(remark: Remark) => Advice} */
export const sceneAdvice = (remark) => ({ text: plain(remark), remedies: byChange(remark, remark.path) });

/** The label of the button that makes a diagnostic's change: by its code, or else by the key that changes. @type {Record<string, string>} */
const BUTTONS = {
  substeps_chosen: "Accept that",
  radius_fitted: "Accept that",
  too_long: "Start later",
  "bake.iterations": "Bake for longer",
  "edit.fit": "Fit the shape to the liquid",
  "edit.scale": "Keep the volume",
  "obstacle.solid": "Keep it dry inside",
  "simulation.substeps": "Simulate more carefully",
  "window.aim": "Narrow the range",
  "window.drag": "Turn on drag",
  "window.settle": "Do not settle",
  "window.spacing": "Use finer forces",
  "window.steps": "Start earlier",
};

/** `path` leads to the edit or the object that is advised on. @type {(remark: Remark, path: Path) => Advice["remedies"]} */
function byChange({ code, change }, path) {
  if (!change) return {};
  const [[table, key], { value }] = [change.key.split("."), change];
  if (change.key === "edit.step")
    return { [`Move it to step ${value}`]: () => postponed(Number(path[1]), Number(value)) };
  const owner = path.includes(table) ? path.slice(0, path.indexOf(table) + 2) : [table];
  return {
    [BUTTONS[code] ?? BUTTONS[change.key] ?? "Make that change"]: () => setting(owner, { [key]: value }),
  };
}

/** Moves a window's keyframes, and all that follow them, so that its first is at `step`. @type {(index: number, step: number) => Change[]} */
function postponed(index, step) {
  const window = tables().window[index];
  const { first } = keyframeSpan(window);
  const later = unmutedEdits().filter((other) => other.window === index || firstStep(other.edit) > first);
  return [
    ...later.flatMap((other) => retimed(other, (old) => (old >= first ? old + step - first : old))),
    ...setting(
      ["window", index],
      typeof window.steps === "number" ? { steps: window.steps + step - first } : {},
    ),
  ];
}

/** The remedies that are more than one key's new value. @type {(remark: Remark, listed: ListedEdit) => Advice["remedies"]} */
function byCode({ code, values }, listed) {
  const { edit, path, window } = listed;
  if (code === "nothing_selected" && values.nearest && edit.select) {
    const shift = subtract(values.nearest, selectionShapeOf(edit).center);
    return { "Pick the nearest liquid": () => movedSelection(listed, shift) };
  }
  if (code === "out_of_reach" || code === "surroundings") {
    return { "Fit the window": () => setting(["window", window], { min: null, max: null }) };
  }
  const vessel = code === "still_spills" && vessels().find(({ index }) => index === values.obstacle[1]);
  if (vessel) {
    const instead = () => [
      { path, value: { ...keepingIn(vessel), name: freeName("Keep in", tables()) } },
      ...setting(["window", window], { drag: true, steps: null, min: null, max: null }),
    ];
    return { [`Keep it in ${objectTitle(values.obstacle)} instead`]: instead };
  }
  if (code === "blocked") return clearing(listed);
  if ((code === "too_little_liquid" && edit.fit !== false) || code === "too_thin" || code === "too_small") {
    return {
      "Use finer liquid": () =>
        setting(["simulation"], { particle_radius: rounded(0.7 * state.scene.particleRadius) }),
    };
  }
  if (!["unknown", "too_fast", "too_little_time", "spray"].includes(code)) return {};
  if (edit.fit === false) return { "Fit the shape to the liquid": () => setting(path, { fit: null }) };
  const key = /** @type {const} */ (["translate", "velocity", "add"]).find((key) => edit[key]);
  return key ? { "Ask for less": () => setting(path, { [key]: written(times(edit[key] ?? [], 0.6)) }) } : {};
}

/** Brings a target inside the walls, and into the mouth of a vessel or onto a solid that it meets. @type {(listed: ListedEdit) => Advice["remedies"]} */
function clearing(listed) {
  const { edit } = listed;
  const shape = edit.region ?? edit.target ?? (edit.within ? { box: edit.within } : edit.select);
  const half = times(sizeOf(new PlacedShape(shape ?? {}).bounds), 0.5);
  const [target, reach] = [targetOf(edit), Math.max(...half)];
  let clear = clampedTo(state.scene.domain, target, half);
  const vessel = vessels().find(
    (one) => isOver(one, clear, reach) && heightOf(clear) < heightOf(one.mouth) + reach,
  );
  const solid = tables()
    .obstacle.map((obstacle) => new PlacedShape(obstacle).bounds)
    .find((box) => distance(clampedTo(box, clear), clear) < reach);
  if (vessel) clear = atHeight(vessel.mouth, Math.max(heightOf(clear), vessel.floor + reach));
  else if (solid) clear = atHeight(clear, topOf(solid) + reach);
  const changes = movedTarget(listed, subtract(clear, target));
  return changes.length > 0 && distance(clear, target) > state.scene.particleRadius
    ? { "Move it clear": () => changes }
    : {};
}
