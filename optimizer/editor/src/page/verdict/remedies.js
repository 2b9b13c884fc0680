// For each cause that a bake finds: what went wrong, and the changes that put it right.

import {
  firstStep,
  movedSelection,
  movedTarget,
  retimed,
  selectionShapeOf,
  targetOf,
  unmutedEdits,
} from "../scene/edits.js";
import { PlacedShape } from "../scene/shape.js";
import { rounded, setting, tables, written } from "../scene/tables.js";
import { isOver, vessels } from "../scene/vessels.js";
import { keyframeSpan } from "../scene/windows.js";
import { atHeight, heightOf, topOf } from "../scene/world.js";
import { state } from "../state.js";
import { clampedTo, distance, sizeOf, subtract, times } from "../vector.js";
import { plain } from "./words.js";

/** @type {Record<string, string>} */
const CAUSES = {
  out_of_reach: "Some of its liquid never passes through its window.",
  conflict: "Another edit keeps liquid out of where this one wants it. Move one of them.",
  volume_changed: "Liquid cannot be squeezed or expanded.",
  no_room: "The region is too small for this much liquid. Enlarge it.",
  too_much_liquid: "There is too much liquid for a shape of this size.",
  too_little_liquid: "There is too little liquid to fill this shape.",
  too_little_time: "There is too little time for a move this far.",
  too_fast: "Liquid cannot go this fast.",
  too_long: "The forces start so early that their effect gets lost.",
  needs_drag: "Forces alone cannot calm the liquid.",
  unfinished: "It was still improving when the bake ended.",
  surroundings: "The liquid around its window gets in the way.",
  too_coarse: "The forces are too coarse for this much detail.",
  aim_too_wide: "It does not work over all of the aim's range.",
  spray: "The forces tear the liquid into spray.",
  unknown: "The liquid may be too turbulent here. Ask for less, or at another step.",
};

/** @type {(fix: Fix, listed: ListedEdit) => Advice} */
export function adviceFor(fix, listed) {
  const blocked = fix.advice.replace("of the targets", "of this edit's targets");
  return {
    text: CAUSES[fix.cause] ?? plain(blocked),
    remedies: { ...byKey(fix, listed), ...byCause(fix.cause, listed) },
  };
}

/** For the fixes that name a key and its value. @type {(fix: Fix, listed: ListedEdit) => Advice["remedies"]} */
function byKey({ cause, key, value }, { path, window }) {
  const [own, number] = [["window", window], Number(value)];
  switch (key) {
    case "window.steps":
      return {
        [cause === "too_long" ? "Start later" : "Start earlier"]: () => setting(own, { steps: number }),
      };
    case "window.aim": {
      const [min, max] = (value?.match(/\[.*?\]/g) ?? []).map((corner) => JSON.parse(corner));
      return { "Narrow the range": () => setting(own, { aim: { min, max } }) };
    }
    case "window.drag":
      return { "Turn on drag": () => setting(own, { drag: true }) };
    case "window.spacing":
      return { "Use finer forces": () => setting(own, { spacing: number }) };
    case "bake.iterations":
      return { "Bake for longer": () => setting(["bake"], { iterations: number }) };
    case "edit.fit":
      return { "Fit the shape to the liquid": () => setting(path, { fit: null }) };
    case "edit.scale":
      return { "Keep the volume": () => setting(path, { scale: 1 }) };
    case "edit.step":
      return { [`Move it to step ${number}`]: () => postponed(window, number) };
    default:
      return {};
  }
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

/** @type {(cause: string, listed: ListedEdit) => Advice["remedies"]} */
function byCause(cause, listed) {
  const { edit, path, window } = listed;
  if (cause === "out_of_reach" || cause === "surroundings") {
    return { "Fit the window": () => setting(["window", window], { min: null, max: null }) };
  }
  if (cause === "blocked") return clearing(listed);
  if (cause === "too_little_liquid" && edit.fit !== false) {
    return {
      "Use finer liquid": () =>
        setting(["simulation"], { particle_radius: rounded(0.7 * state.scene.particleRadius) }),
    };
  }
  if (!["unknown", "too_fast", "too_little_time", "spray"].includes(cause)) return {};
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

/** For a warning or an error of the bake. @type {(remark: Remark, listed: ListedEdit) => Advice} */
export function adviceOn({ text }, listed) {
  const nearest = /the nearest is at (\[.*?\])/.exec(text);
  const pick = () =>
    movedSelection(listed, subtract(JSON.parse(nearest?.[1] ?? "[]"), selectionShapeOf(listed.edit).center));
  return {
    text: plain(text),
    remedies: {
      ...(nearest && listed.edit.select ? { "Pick the nearest liquid": pick } : {}),
      ...(/targets are in an obstacle/.test(text) ? clearing(listed) : {}),
    },
  };
}

/** For a warning about the scene itself. @type {(remark: Remark) => Advice} */
export function sceneAdvice({ text, path }) {
  const substeps = /set `substeps = (\d+)`/.exec(text);
  const label = /each step is cut/.test(text) ? "Accept that" : "Simulate more carefully";
  return {
    text: plain(text),
    remedies: {
      ...(substeps ? { [label]: () => setting(["simulation"], { substeps: Number(substeps[1]) }) } : {}),
      ...(/set `hollow = true` on the mesh|open below/.test(text) && path[0] === "obstacle"
        ? { "Keep it dry inside": () => setting(path, { solid: true }) }
        : {}),
    },
  };
}
