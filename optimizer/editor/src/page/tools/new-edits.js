// How a new edit joins the scene, and the drags that move, lead and push liquid.

import {
  firstStep,
  freeName,
  kindOf,
  lastStep,
  movedTarget,
  stepsOf,
  targetOf,
  unmutedEdits,
} from "../scene/edits.js";
import { traitsOf } from "../scene/kinds.js";
import { selectionOf } from "../scene/selection.js";
import { PlacedShape, ball } from "../scene/shape.js";
import { savedTables, setting, written } from "../scene/tables.js";
import { isLoop, windowSpan } from "../scene/windows.js";
import { arrowSeconds, sceneSteps } from "../scene/world.js";
import { refresh, state } from "../state.js";
import { add, clamp, clampedTo, distance, isInside, mix, subtract, times } from "../vector.js";
import { across, aiming } from "./drags.js";
import { snappedTarget } from "./snap.js";

/** @typedef {import("./pick.js").Liquid} Liquid */

const PATH_STEPS = { fewest: 8, perPoint: 6, mostPoints: 14 };
/** A path of more steps than this needs drag to be followed. */
const LONG_PATH = 40;
/** Names `edit`, makes it active, and puts it in window `index`, which is made with `keys` if it is new. @type {(edit: Edit, keys?: Partial<SceneWindow>, index?: number) => Change[]} */
export function added(edit, keys = {}, index = -1) {
  const root = savedTables();
  const named = { ...edit, name: freeName(kindOf(edit), root) };
  const window = index < 0 ? root.window.length : index;
  state.active = ["window", window, "edit", root.window[window]?.edit.length ?? 0];
  return [
    index < 0
      ? { path: ["window", window], value: { ...keys, edit: [named] } }
      : { path: state.active, value: named },
  ];
}

/** The window whose own box and span cover an edit, or -1. @type {(edit: Edit, at: Vector) => number} */
const coveringWindow = (edit, at) =>
  savedTables().window.findIndex((window, index) => {
    const [{ min, max }, { start, last }] = [window, windowSpan(index)];
    return (
      !isLoop(window) &&
      min &&
      max &&
      isInside({ min, max }, at) &&
      stepsOf(edit).every((step) => step > start && step <= last)
    );
  });

export const pickRadius = () => state.brush * state.scene.particleRadius;

/** Liquid that an edit has already placed at this step is moved by changing that edit. Other liquid is picked at once. @type {(liquid: Liquid, start: Pixel) => Gesture} */
export function beginMove({ id, shown, source }, start) {
  refresh({ picked: [] });
  const placing = unmutedEdits().find((listed) => {
    const { edit } = listed;
    const isNow = edit.points
      ? state.step === lastStep(edit)
      : firstStep(edit) <= state.step && state.step <= lastStep(edit);
    if (!isNow || !traitsOf(edit).placesLiquid) return false;
    const figure = edit.target ? new PlacedShape(edit.target).bounds : edit.within;
    return figure ? isInside(figure, shown) : selectionOf(listed)?.ids.includes(id);
  });
  if (placing) {
    refresh({ active: placing.path });
    return aiming(targetOf(placing.edit), pickRadius(), (shift) => movedTarget(placing, shift))(start);
  }
  /** @type {Edit} */
  const edit = {
    kind: "transform",
    step: state.step,
    select: ball(source, pickRadius()),
    translate: written([0, 0, 0]),
  };
  refresh({ picked: added(edit, {}, coveringWindow(edit, source)) });
  const path = state.active ?? [];
  return aiming(shown, pickRadius(), (shift) =>
    setting(path, { translate: written(subtract(add(shown, shift), source)) }),
  )(start);
}

/** @type {(liquid: Liquid, start: Pixel) => Gesture} */
export function beginPush({ shown, source }, start) {
  refresh({ picked: [] });
  return across(shown, (shift) => {
    /** @type {Edit} */
    const edit = {
      kind: "velocity",
      step: state.step,
      select: ball(source, pickRadius()),
      velocity: written(times(shift, 1 / arrowSeconds())),
    };
    return added(edit, {}, coveringWindow(edit, source));
  })(start);
}

/** The stroke is timed by the liquid's own speed, or by a fall over its length. An end that snaps bends it in depth. @type {(liquid: Liquid) => Gesture} */
export function beginPathline({ shown, source, speed }) {
  const { scene, step } = state;
  const [stroke, lengths] = [[source], [0]];
  refresh({ picked: [] });
  return (pointer) => {
    const tip = clampedTo(scene.domain, state.camera.pointOn(pointer, shown));
    const total = lengths[lengths.length - 1] + distance(stroke[stroke.length - 1], tip);
    stroke.push(tip);
    lengths.push(total);
    const bend = subtract(snappedTarget(pointer, shown, pickRadius()) ?? tip, tip);
    const pace =
      Math.max(speed, Math.sqrt(scene.gravity * Math.min(total, 60 * scene.particleRadius))) * scene.dt;
    const steps = clamp(Math.round(total / pace) || 0, PATH_STEPS.fewest, sceneSteps(4));
    const legs = clamp(Math.round(steps / PATH_STEPS.perPoint), 3, PATH_STEPS.mostPoints);
    const points = Array.from({ length: legs + 1 }, (_, leg) => {
      const reached = Math.min((total * leg) / legs, total);
      const next = Math.max(
        lengths.findIndex((length) => length >= reached),
        1,
      );
      const share = (reached - lengths[next - 1]) / (lengths[next] - lengths[next - 1] || 1);
      const at = add(mix(stroke[next - 1], stroke[next], share), bend, leg / legs);
      return { step: step + Math.round((steps * leg) / legs), at: written(at) };
    });
    /** @type {Edit} */
    const edit = { kind: "pathline", select: ball(source, pickRadius()), points };
    return added(edit, { drag: steps > LONG_PATH || undefined }, coveringWindow(edit, source));
  };
}
