// What can be dragged. An active window or edit has all of its handles, and the others one grip.

import {
  selectionShapeOf,
  isActive,
  rounded,
  stepsOf,
  targetMap,
  windowBounds,
  windows,
  written,
} from "../scene/edits.js";
import { about, axisAndDegrees, followedBy, readRotation } from "../scene/rotation.js";
import { PlacedShape } from "../scene/shape.js";
import { state } from "../state.js";
import { add, mix, subtract } from "../vector.js";
import { regionColor } from "../view/marks.js";
import { COLORS } from "../view/pen.js";
import { across, beside, boxHandles, circling, moveHandles, stretching } from "./drags.js";

/** Those drawn later lie on top. @returns {(Handle & { owner: Active })[]} */
export function handles() {
  /** @type {(owner: Active, all: Handle[]) => (Handle & { owner: Active })[]} */
  const offered = (owner, all) =>
    (isActive(owner.window, owner.edit) ? all : all.slice(-1)).map((handle) => ({ ...handle, owner }));
  if (state.playing || state.tool === "keep-out" || state.tool === "image") return [];
  return windows().flatMap(({ edit: edits }, window) => {
    const path = ["window", window];
    const box =
      window < state.scene.windows.length
        ? boxHandles(`window ${window + 1}`, windowBounds(window), path, COLORS.window)
        : [];
    const ofEdits = edits.flatMap((edit, number) => {
      const steps = stepsOf(edit);
      const isNow = state.step >= Math.min(...steps) && state.step <= Math.max(...steps);
      return isNow || isActive(window, number)
        ? offered({ window, edit: number }, editHandles(edit, [...path, "edit", number]))
        : [];
    });
    return [...offered({ window, edit: null }, box), ...ofEdits];
  });
}

/** An edit's handles. The last one is shown even when the edit is not active. @type {(edit: Edit, path: Path) => Handle[]} */
function editHandles(edit, path) {
  const { select, region, target, within, points } = edit;
  return [
    ...(select ? selectionHandles(edit, select, path) : []),
    ...(region ? shapeHandles("region", region, [...path, "region"], regionColor(edit)) : []),
    ...(target ? shapeHandles("shape", target, [...path, "target"], COLORS.target) : []),
    ...(within ? boxHandles("image", within, [...path, "within"], COLORS.target) : []),
    ...(points ? pathHandles(points, path) : []),
    ...(edit.kind === "transform" ? transformHandles(edit, path) : []),
  ];
}

/** @type {(shape: Shape, path: Path, shift: Vector) => Change[]} */
function moved(shape, path, shift) {
  if (shape.sphere)
    return [{ path: [...path, "sphere", "center"], value: written(add(shape.sphere.center, shift)) }];
  return [{ path: [...path, "translate"], value: written(add(shape.translate ?? [], shift)) }];
}

/** @type {(noun: string, shape: Shape, path: Path, color: string) => Handle[]} */
function radiusHandles(noun, shape, path, color) {
  const { center, rounding, rod } = new PlacedShape(shape);
  /** @type {(factor: number) => Change[]} */
  const resize = (factor) => [
    {
      path: [...path, "sphere", "radius"],
      value: rounded(Math.max(rod.radius * factor, state.scene.particleRadius)),
    },
  ];
  const at = beside(center, rounding / state.camera.pixelSize(center), 200);
  return shape.sphere
    ? [{ name: `Resize ${noun}`, at, look: "square", color, begin: stretching(center, resize) }]
    : [];
}

/** @type {(noun: string, shape: Shape, path: Path, color: string) => Handle[]} */
function shapeHandles(noun, shape, path, color) {
  if (shape.box && !shape.translate && !shape.rotate && !shape.scale)
    return boxHandles(noun, shape.box, [...path, "box"], color);
  const movers = moveHandles(`Move ${noun}`, new PlacedShape(shape).center, color, (shift) =>
    moved(shape, path, shift),
  );
  return [...radiusHandles(noun, shape, path, color), ...movers];
}

/** Moving a transform's selection leaves its target where it is. @type {(edit: Edit, select: Shape, path: Path) => Handle[]} */
function selectionHandles(edit, select, path) {
  const [{ center }, own] = [selectionShapeOf(edit), [...path, "select"]];
  /** @type {import("./drags.js").Mover} */
  const move = (shift) => [
    ...moved(select, own, shift),
    ...(edit.points
      ? [{ path: [...path, "points", 0, "at"], value: written(add(edit.points[0].at, shift)) }]
      : []),
    ...(edit.kind === "transform" && !edit.pivot
      ? [{ path: [...path, "translate"], value: written(subtract(edit.translate ?? [], shift)) }]
      : []),
  ];
  return [
    ...radiusHandles("selection", select, own, COLORS.selected),
    { name: "Move selection", at: center, look: "dot", color: COLORS.selected, begin: across(center, move) },
  ];
}

/** @type {(points: Waypoint[], path: Path) => Handle[]} */
function pathHandles(points, path) {
  return points.flatMap(({ at: place, step }, index) => {
    const at = add(place, []);
    const all = moveHandles(`Move point at step ${step}`, at, COLORS.target, (shift) => [
      { path: [...path, "points", index, "at"], value: written(add(at, shift)) },
    ]);
    if (index === points.length - 1) return all;
    return index === 0
      ? []
      : all
          .slice(step === state.step ? 0 : -1)
          .map((handle) => ({ ...handle, look: handle.look === "grip" ? "dot" : handle.look }));
  });
}

/** @type {(edit: Edit, path: Path) => Handle[]} */
function transformHandles(edit, path) {
  const { camera } = state;
  const { scale = 1, rotate = 0, translate = [] } = edit;
  const placed = selectionShapeOf(edit);
  const center = targetMap(edit)(placed.center);
  const pixels = Math.max(
    (placed.reach * Math.max(...[scale].flat())) / camera.pixelSize(center) + 14,
    camera.isFlat ? 34 : 62,
  );

  /** @type {(key: string, value: unknown) => Change[]} */
  const set = (key, value) => [{ path: [...path, key], value }];
  /** @type {(degrees: number) => Change[]} */
  const turn = (degrees) =>
    set(
      "rotate",
      camera.isFlat
        ? Number(rotate) + degrees * camera.back[2]
        : axisAndDegrees(followedBy(readRotation(rotate), about(camera.back, degrees))),
    );
  /** @type {(factor: number) => Change[]} */
  const grow = (factor) => {
    const factors = [scale].flat().map((old) => Math.max(Number((old * factor).toFixed(2)), 0.01));
    return set("scale", Array.isArray(scale) ? factors : factors[0]);
  };
  const [color, bearing] = [COLORS.target, camera.isFlat ? Number(rotate) * camera.back[2] : 0];
  const [turnAt, scaleAt] = [beside(center, pixels, 135 + bearing), beside(center, pixels, 45 + bearing)];
  return [
    {
      name: "Turn",
      at: turnAt,
      look: "turn",
      color,
      stem: mix(center, turnAt, 0.2),
      begin: circling(center, turn),
    },
    {
      name: "Scale",
      at: scaleAt,
      look: "square",
      color,
      stem: mix(center, scaleAt, 0.2),
      begin: stretching(center, grow),
    },
    ...moveHandles("Move target", center, color, (shift) => set("translate", written(add(translate, shift)))),
  ];
}
