// The windows, the edits and the forces.

import { aimCenter, aimOf } from "../scene/aim.js";
import {
  activeWindowIndex,
  firstStep,
  lastStep,
  selectionShapeOf,
  selectionStep,
  targetMap,
  targetOf,
  unmutedEdits,
} from "../scene/edits.js";
import { fittedTarget } from "../scene/fitting.js";
import { traitsOf } from "../scene/kinds.js";
import { selectionOf, sourceOf } from "../scene/selection.js";
import { PlacedShape, shifted } from "../scene/shape.js";
import { isActive, tables } from "../scene/tables.js";
import { rimOf } from "../scene/vessels.js";
import { bakedWindow, isLoop, isMuted, windowBounds, windowSpan } from "../scene/windows.js";
import { arrowSeconds, carriedBy, onFloor } from "../scene/world.js";
import { state } from "../state.js";
import { shiftOf } from "../tools/snap.js";
import { add, circle, cornersOf, length, mean, mix, pixelsApart, subtract, unit, vector } from "../vector.js";
import { verdictOf } from "../verdict/verdicts.js";
import { drawFigure } from "./figure.js";
import { COLORS } from "./pen.js";

/** @typedef {import("./pen.js").Pen} Pen */

/** The opacity of marks that belong to other steps than the one shown. */
const FAINT = 0.35;
const MOST_DOTS = 1500;
const LABEL_PIXELS = 30;

/** @param {Pen} pen */
export function drawMarks(pen) {
  tables().window.forEach((window, index) => {
    if (isMuted(window)) return;
    if (showsWindow(index)) drawWindow(pen, window, index);
    if (window.aim) drawAim(pen, window.aim, aimCenter(index), aimOf(window));
  });
  unmutedEdits().forEach((listed) => drawEdit(pen, listed));
}

/** A box that the bake chose is only in the way, until it is asked for. @type {(index: number) => boolean} */
export const showsWindow = (index) =>
  isActive(["window", index]) || (index === activeWindowIndex() && Boolean(tables().window[index].min));

/** @type {(pen: Pen, vessel: import("../scene/vessels.js").Vessel) => void} */
export const drawRim = (pen, vessel) =>
  pen.lines([rimOf(vessel).map((point) => add(point, shiftOf(vessel)))], {
    color: COLORS.target,
    width: 2.5,
    fill: 0.2,
  });

/** A line down to the floor, which shows how far away a point is. @type {(pen: Pen, at: Vector, style: import("./pen.js").PenStyle) => void} */
export function drawPlumbLine(pen, at, style) {
  const { camera, scene } = state;
  if (camera.isFlat || camera.isSteep) return;
  pen.lines([[at, onFloor(at)]], { ...style, width: 1, dashed: true });
  pen.lines([circle(onFloor(at), scene.up, 9 * camera.pixelSize(at))], { ...style, width: 1, fill: 0.25 });
}

/** @type {(pen: Pen, range: Corners, center: Vector, offset: Vector) => void} */
function drawAim(pen, range, center, offset) {
  const style = { color: COLORS.aim };
  pen.box(cornersOf({ min: add(center, range.min), max: add(center, range.max) }), {
    ...style,
    width: 2,
    fill: 0.08,
  });
  pen.discs([add(center, offset)], () => 3, { ...style, fill: 1 });
  drawPlumbLine(pen, add(center, offset), style);
}

/** @type {(pen: Pen, window: SceneWindow, index: number) => void} */
function drawWindow(pen, window, index) {
  const isOwn = isActive(["window", index]);
  if (index >= state.scene.windows.length) return;
  const [bounds, { start, end }] = [windowBounds(index), windowSpan(index)];
  const isOpen = state.step >= start && state.step <= end;
  const style = { color: COLORS.window, opacity: isOwn ? 1 : isOpen ? 2 * FAINT : FAINT };
  pen.box(cornersOf(bounds), { ...style, width: 1, dashed: !window.min, fill: isOwn ? 0.05 : 0 });
  pen.label(`Window ${index + 1}`, labelCorner(bounds), style);
  const [across, down] = bakedWindow(index)?.nodes ?? [0, 0];
  if (!state.camera.isFlat || !isOwn || across * down > MOST_DOTS) return;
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
export const regionColor = (edit) => (traitsOf(edit).isDry ? COLORS.keepOut : COLORS.target);

/** The corner that is nearest to the top left of the view. @type {(box: Corners) => Vector} */
export function labelCorner(box) {
  const { up, right } = state.camera;
  return vector((axis) => (up[axis] - 0.6 * right[axis] > 0 ? box.max : box.min)[axis] ?? 0);
}

/** How strongly an edit is drawn at the step shown. @type {(listed: ListedEdit) => number} */
export function opacityOf({ edit, window, path }) {
  const lasts = edit.since === undefined && traitsOf(edit).holdsFrom;
  const from = lasts ? windowSpan(window).start : Math.min(firstStep(edit), selectionStep(edit));
  const isNow = state.step >= from && (state.step <= lastStep(edit) || isLoop(tables().window[window]));
  return isNow ? 1 : isActive(path) ? 2 * FAINT : FAINT;
}

/** A region or a figure, where the aim, and the obstacle that it moves with, have taken it. @type {(listed: ListedEdit, shape: Shape) => Shape} */
export function shapeNow({ edit: { moves_with: obstacle = 0 }, window }, shape) {
  const { center } = new PlacedShape(shape);
  const carried = carriedBy(state.scene.poses.obstacle[obstacle - 1], center);
  return shifted(shape, add(carried, aimOf(tables().window[window])));
}

/** In 3D, meshes and figures are drawn with the liquid instead, where it can hide them. @type {(pen: Pen, listed: ListedEdit) => void} */
function drawEdit(pen, listed) {
  const { edit, path } = listed;
  const [opacity, isOwn, { camera }] = [opacityOf(listed), isActive(path), state];
  const [placed, target] = [selectionShapeOf(edit), { color: COLORS.target, opacity }];
  const selection = edit.select ? selectionOf(listed) : null;
  // An edit that takes another's liquid finds it wherever that one has sent it.
  const from = selection?.positions.length && sourceOf(edit) ? mean(selection.positions) : placed.center;
  if (edit.select && !edit.select.mesh && isOwn) {
    pen.shape(placed, {
      color: COLORS.selected,
      dashed: true,
      opacity: state.step === selectionStep(edit) ? 1 : 2 * FAINT,
    });
  }
  if (edit.region && !edit.region.mesh) {
    pen.shape(new PlacedShape(shapeNow(listed, edit.region)), {
      color: regionColor(edit),
      fill: traitsOf(edit).isDry ? 0.18 : 0.06,
      opacity,
    });
  }
  if (edit.target && camera.isFlat)
    pen.shape(new PlacedShape(shapeNow(listed, fittedTarget(listed, edit.target))), {
      ...target,
      fill: 0.08,
    });
  if (edit.within && isOwn)
    pen.box(cornersOf(edit.within), { ...target, width: 1, dashed: true, opacity: 2 * FAINT });
  if (edit.image || edit.text) drawFigure(pen, listed, opacity);
  if (edit.points) drawPath(pen, edit.points, isOwn, target);
  if (edit.kind === "velocity") drawVelocity(pen, edit, placed, target);
  if (traitsOf(edit).picksEarlier && isOwn)
    pen.lines([[from, targetOf(edit)]], { ...target, width: 1, dashed: true, opacity: FAINT });
  if (edit.kind === "transform" && !(state.picked.length > 0 && state.dragged.length === 0 && isOwn)) {
    const [map, positions] = [targetMap(edit), selection?.positions ?? []];
    const stride = Math.ceil(positions.length / MOST_DOTS);
    const dots = positions
      .filter((_, index) => index % stride === 0)
      .map((at) => map(add(at, subtract(placed.center, from))));
    const radius = (/** @type {Vector} */ at) =>
      Math.max((0.4 * state.scene.particleRadius) / camera.pixelSize(at), 1);
    pen.discs(dots, radius, { ...target, width: 0, fill: camera.isFlat ? 0.9 : 0.6 });
    if (isOwn) pen.arrows([[from, targetOf(edit)]], { ...target, dashed: true });
  }
  if (!edit.region) drawPlumbLine(pen, targetOf(edit), target);
  const { tone, title } = verdictOf(listed);
  if (tone === "short" && state.dragged.length === 0)
    pen.label(title, targetOf(edit), { color: COLORS.keepOut });
}

/** @type {(pen: Pen, points: Waypoint[], isOwn: boolean, style: import("./pen.js").PenStyle) => void} */
function drawPath(pen, points, isOwn, style) {
  const places = points.map((point) => add(point.at, []));
  if (!state.camera.isFlat) pen.lines([places.map(onFloor)], { ...style, width: 1, dashed: true });
  pen.lines([places], { ...style, width: 2 });
  pen.discs(places, () => 2.5, { ...style, fill: 1 });
  let labelled = { x: Infinity, y: 0 };
  for (const { step, at } of isOwn ? points : []) {
    if (pixelsApart(labelled, state.camera.project(at)) < LABEL_PIXELS) continue;
    labelled = state.camera.project(at);
    pen.label(`${step}`, at, style);
  }
}

/** @type {(pen: Pen, edit: Edit, placed: PlacedShape, style: import("./pen.js").PenStyle) => void} */
function drawVelocity(pen, { velocity, add: more, swirl }, { center, reach }, style) {
  pen.arrows([[center, add(center, velocity ?? more ?? [], arrowSeconds())]], { ...style, width: 2.5 });
  if (!swirl) return;
  const spin =
    typeof swirl === "number"
      ? [0, 0, swirl]
      : Array.isArray(swirl)
        ? swirl
        : add([], swirl.axis, swirl.degrees);
  const ring = circle(center, unit(spin), 0.6 * reach, 8);
  pen.arrows(
    ring.slice(1).map((head, index) => [mix(ring[index], head, 0.3), head]),
    { ...style, width: 2 },
  );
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
