// The drags that make new edits.

import {
  activeEdit,
  selectionShapeOf,
  rounded,
  stepsOf,
  windowSpan,
  written,
  writtenBox,
} from "../scene/edits.js";
import { refresh, state } from "../state.js";
import {
  add,
  around,
  clamp,
  cornersOf,
  distance,
  isInside,
  middle,
  mix,
  subtract,
  vector,
} from "../vector.js";
import { across } from "./drags.js";

/** @typedef {NonNullable<ReturnType<typeof import("./pick.js").liquidUnder>>} Liquid */

const PATH_STEPS = { fewest: 8, most: 40, perPoint: 6 };

/** Puts `edit` in a window that covers its place and step, or else in a new one, and makes it active.
 * @type {(edit: Edit, at: Vector, bounds?: Corners) => Change[]} */
function placed(edit, at, bounds) {
  const { windows } = state.scene;
  const window = windows.findIndex(({ min, max }, index) => {
    const { start, end } = windowSpan(index);
    return (
      !bounds &&
      min &&
      max &&
      isInside({ min, max }, at) &&
      stepsOf(edit).every((step) => step > start && step <= end)
    );
  });
  if (window < 0) {
    state.active = { window: windows.length, edit: 0 };
    return [{ path: ["window", windows.length], value: { ...bounds, edit: [edit] } }];
  }
  state.active = { window, edit: windows[window].edit.length };
  return [{ path: ["window", window, "edit", windows[window].edit.length], value: edit }];
}

/** @type {(center: Vector) => Shape} */
const ballAt = (center) => ({
  sphere: { center: written(center), radius: rounded(state.brush * state.scene.particleRadius) },
});

/** Picks at once, and moves the pick if the pointer moves. @type {(liquid: Liquid, start: Pixel) => Gesture} */
export function beginMove({ shown, source }, start) {
  refresh({ picked: [] });
  refresh({
    picked: placed(
      { kind: "transform", step: state.step, select: ballAt(source), translate: written([0, 0, 0]) },
      source,
    ),
  });
  const path = ["window", Number(state.active?.window), "edit", Number(state.active?.edit), "translate"];
  return across(shown, (shift) => [{ path, value: written(subtract(add(shown, shift), source)) }])(start);
}

/** The stroke is timed by the liquid's own speed, or by a fall over its length. @type {(liquid: Liquid) => Gesture} */
export function beginPathline({ shown, source, speed }) {
  const { scene, step } = state;
  const [stroke, lengths] = [[source], [0]];
  refresh({ picked: [] });
  return (pointer) => {
    stroke.push(state.camera.pointAt(pointer, shown));
    const total =
      lengths[lengths.length - 1] + distance(stroke[stroke.length - 2], stroke[stroke.length - 1]);
    lengths.push(total);
    const pace = Math.max(speed, Math.sqrt(scene.gravity * total)) * scene.dt;
    const steps = Math.min(
      clamp(Math.round(total / pace) || 0, PATH_STEPS.fewest, PATH_STEPS.most),
      scene.steps - step,
    );
    const legs = Math.min(Math.max(Math.round(steps / PATH_STEPS.perPoint), 3), steps);
    const points = Array.from({ length: legs + 1 }, (_, leg) => {
      const reached = Math.min((total * leg) / legs, total);
      const next = Math.max(
        lengths.findIndex((length) => length >= reached),
        1,
      );
      const share = (reached - lengths[next - 1]) / (lengths[next] - lengths[next - 1] || 1);
      return {
        step: step + Math.round((steps * leg) / legs),
        at: written(mix(stroke[next - 1], stroke[next], share)),
      };
    });
    return placed({ kind: "pathline", select: ballAt(source), points }, source);
  };
}

/** In 3D, the box is at least half as deep as it is long. @type {(start: Pixel, pointer: Pixel, anchor: Vector) => Corners} */
function boxBetween(start, pointer, anchor) {
  const { camera, scene } = state;
  const box = around([start, pointer].map((pixel) => camera.pointAt(pixel, anchor)));
  const size = subtract(box.max, box.min);
  const least = Math.max(camera.isFlat ? 0 : Math.max(...size) / 2, 2 * scene.particleRadius);
  const half = vector((axis) => Math.max(size[axis], least) / 2);
  return writtenBox({ min: subtract(middle(box), half), max: add(middle(box), half) });
}

/** @type {(start: Pixel, anchor: Vector) => Gesture} */
export function beginKeepOut(start, anchor) {
  refresh({ picked: [] });
  return (pointer) => {
    const box = boxBetween(start, pointer, anchor);
    return placed({ kind: "keep_out", step: state.step, region: { box } }, middle(box));
  };
}

/** It shapes the picked liquid, or else all that its window holds. @type {(start: Pixel, image: string) => Gesture} */
export function beginImage(start, image) {
  const pick = state.picked.length > 0 ? activeEdit() : undefined;
  refresh({ picked: [] });
  return (pointer) => {
    const within = boxBetween(start, pointer, state.camera.target);
    const covered = [within, ...(pick ? [selectionShapeOf(pick).bounds] : [])].flatMap(cornersOf);
    const bounds = writtenBox(around(covered, 10 * state.scene.particleRadius));
    return placed(
      { kind: "density", step: pick?.step ?? state.step, image, within, select: pick?.select },
      middle(within),
      bounds,
    );
  };
}
