// The windows, the edits and the forces.

import {
  bakedWindow,
  selectionStep,
  selectionShapeOf,
  isActive,
  stepsOf,
  targetMap,
  windowBounds,
  windowSpan,
  windows,
} from "../scene/edits.js";
import { selectionOf } from "../scene/selection.js";
import { PlacedShape } from "../scene/shape.js";
import { state } from "../state.js";
import { add, cornersOf, length, pixelsApart, subtract, vector } from "../vector.js";
import { drawFigure } from "./figure.js";
import { COLORS } from "./pen.js";

/** @typedef {import("./pen.js").Pen} Pen */

/** The opacity of marks that belong to other steps than the one shown. */
const FAINT = 0.35;
const MOST_DOTS = 1500;
const LABEL_PIXELS = 30;

/** @param {Pen} pen */
export function drawMarks(pen) {
  pen.box(cornersOf(state.scene.domain), { color: COLORS.wall, width: state.camera.isFlat ? 1.5 : 1 });
  windows().forEach((window, index) => {
    drawWindow(pen, window, index);
    window.edit.forEach((edit, number) => drawEdit(pen, edit, index, number));
  });
}

/** @type {(pen: Pen, window: SceneWindow, index: number) => void} */
function drawWindow(pen, window, index) {
  if (!window.min && index >= state.scene.windows.length) return;
  const [bounds, { start, end }] = [windowBounds(index), windowSpan(index)];
  const isOpen = state.step >= start && (state.step <= end || window.replay === "loop");
  const style = { color: COLORS.window, opacity: isOpen || isActive(index, null) ? 1 : FAINT };
  pen.box(cornersOf(bounds), { ...style, width: 1.25, dashed: !window.min, fill: 0.05 });
  pen.label(`Window ${index + 1}`, labelCorner(bounds), style);
  const [across, down] = bakedWindow(index)?.nodes ?? [0, 0];
  if (!state.camera.isFlat || !isOpen || across * down > MOST_DOTS) return;
  const size = subtract(bounds.max, bounds.min);
  const nodes = Array.from({ length: across * down }, (_, node) =>
    add(bounds.min, [
      (size[0] * (node % across)) / (across - 1),
      (size[1] * Math.floor(node / across)) / (down - 1),
    ]),
  );
  pen.discs(nodes, () => 1.2, { color: COLORS.window, width: 0, fill: 0.55 });
}

/** @type {(edit: Edit) => string} */
export const regionColor = (edit) => (edit.kind === "keep_out" ? COLORS.keepOut : COLORS.target);

/** The corner that is nearest to the top left of the view. @type {(box: Corners) => Vector} */
export function labelCorner(box) {
  const { up, right } = state.camera;
  return vector((axis) => (up[axis] - 0.6 * right[axis] > 0 ? box.max : box.min)[axis] ?? 0);
}

/** @type {(pen: Pen, edit: Edit, window: number, number: number) => void} */
function drawEdit(pen, edit, window, number) {
  const steps = stepsOf(edit);
  const lasts = edit.kind === "keep_out" || edit.kind === "keep_in";
  const from = edit.since ?? (lasts ? windowSpan(window).start : Math.min(...steps));
  const isNow = state.step >= from && state.step <= Math.max(...steps);
  const opacity = isNow ? 1 : isActive(window, number) ? 2 * FAINT : FAINT;
  const [placed, target] = [selectionShapeOf(edit), { color: COLORS.target, opacity }];
  if (edit.select) {
    pen.shape(placed, {
      color: COLORS.selected,
      dashed: true,
      opacity: state.step === selectionStep(edit) ? 1 : FAINT,
    });
  }
  if (edit.region) pen.shape(new PlacedShape(edit.region), { color: regionColor(edit), fill: 0.18, opacity });
  if (edit.target) pen.shape(new PlacedShape(edit.target), { ...target, fill: 0.15 });
  if (edit.image) drawFigure(pen, edit, window, number, opacity);
  if (edit.points) {
    const points = edit.points.map((point) => point.at);
    pen.lines([points], { ...target, width: 2.5 });
    pen.discs(points, () => 3, { ...target, fill: 1 });
    let labelled = { x: Infinity, y: 0 };
    for (const { step, at } of isActive(window, number) ? edit.points : []) {
      if (pixelsApart(labelled, state.camera.project(at)) < LABEL_PIXELS) continue;
      labelled = state.camera.project(at);
      pen.label(`${step}`, at, target);
    }
  }
  if (edit.kind === "velocity") {
    // Where that velocity leads in ten steps.
    pen.arrows([[placed.center, add(placed.center, edit.velocity ?? edit.add ?? [], 10 * state.scene.dt)]], {
      ...target,
      width: 2,
    });
  }
  if (
    edit.kind === "transform" &&
    !(state.picked.length > 0 && state.dragged.length === 0 && isActive(window, number))
  ) {
    const [map, positions] = [targetMap(edit), selectionOf(window, edit)?.positions ?? []];
    const stride = Math.ceil(positions.length / MOST_DOTS);
    const dots = positions.filter((_, index) => index % stride === 0).map(map);
    const radius = (/** @type {Vector} */ at) =>
      Math.max((0.5 * state.scene.particleRadius) / state.camera.pixelSize(at), 1);
    pen.discs(dots, radius, { ...target, width: 0, fill: state.camera.isFlat ? 0.9 : 0.45 });
    pen.lines([[placed.center, map(placed.center)]], { ...target, dashed: true });
  }
}

/** The strongest force of the template is drawn a cell and a half long. @type {(pen: Pen, frame: Frame) => void} */
export function drawForces(pen, { arrows }) {
  const baked = state.status.result?.windows ?? [];
  const peak = Math.max(...baked.map((window) => window.peak));
  const cell = Math.min(...baked.map(({ min, max, nodes }) => (max[0] - min[0]) / (nodes[0] - 1)));
  const shown = [];
  for (let first = 0; first < arrows.length; first += 6) {
    const [tail, force] = [first, first + 3].map((start) => [...arrows.subarray(start, start + 3)]);
    // The square root keeps weak forces visible beside strong ones.
    const share = Math.sqrt(length(force) / peak);
    if (share > 0.12) shown.push([tail, add(tail, force, (1.5 * cell * share) / length(force))]);
  }
  pen.arrows(shown, { color: COLORS.shade, width: 3, opacity: 0.35 });
  pen.arrows(shown, { color: COLORS.force, width: 1.5 });
}
