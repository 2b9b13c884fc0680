// The handles of an edit, and of a window's aim.

import { tryAim } from "../actions.js";
import { aimCenter, aimOf } from "../scene/aim.js";
import { movedSelection, movedTarget, selectionShapeOf, targetOf } from "../scene/edits.js";
import { traitsOf } from "../scene/kinds.js";
import { posesOf } from "../scene/objects.js";
import { isAbout } from "../scene/shape.js";
import { setting, tables, written, writtenBox } from "../scene/tables.js";
import { regionOf, vessels } from "../scene/vessels.js";
import { arrowSeconds, carriedBy, upAxis } from "../scene/world.js";
import { state } from "../state.js";
import { AXES, add, clampedTo, dot, length, middle, mix, sizeOf, times, vector } from "../vector.js";
import { regionColor } from "../view/marks.js";
import { COLORS } from "../view/pen.js";
import {
  across,
  aiming,
  along,
  beside,
  circling,
  confined,
  displaced,
  isEndOn,
  moveHandles,
  scaledBy,
  stretching,
} from "./drags.js";
import { cornerHandles, shapeHandles, sizeHandles } from "./shape-handles.js";
import { snapToMouth, vesselUnder } from "./snap.js";

/** The last one is shown even when the edit is not active. @type {(listed: ListedEdit) => Handle[]} */
export function editHandles(listed) {
  const { edit, path } = listed;
  const { select, region, target, within, points } = edit;
  return [
    ...(select ? selectionHandles(listed) : []),
    ...(region ? regionHandles(listed, region) : []),
    ...(target ? shapeHandles("shape", target, [...path, "target"], COLORS.target) : []),
    ...(within ? cornerHandles("image", within, [...path, "within"], COLORS.target, middle(within)) : []),
    ...(points ? pathHandles(points, path) : []),
    ...(edit.kind === "transform" ? transformHandles(listed) : []),
    ...(edit.kind === "velocity" ? velocityHandles(listed) : []),
  ];
}

/** A region snaps to the inside of a vessel, and there has only a grip, by which it is taken out again. @type {(listed: ListedEdit, region: Shape) => Handle[]} */
function regionHandles({ edit, path }, region) {
  const hasVessel =
    !traitsOf(edit).isDry && vessels().some((vessel) => isAbout(region, regionOf(vessel, edit.kind)));
  /** @type {(center: Vector, move: import("./drags.js").Mover) => Handle["begin"]} */
  const begin = (center, move) => (start) => (pointer) => {
    const vessel = state.snaps && !traitsOf(edit).isDry ? vesselUnder(pointer) : undefined;
    if (!vessel) return across(center, move)(start)(pointer);
    snapToMouth(vessel);
    const moves = edit.kind === "keep_in" && posesOf("obstacle", vessel.index)?.length;
    return setting(path, {
      region: regionOf(vessel, edit.kind),
      moves_with: moves ? vessel.index + 1 : null,
    });
  };
  const all = shapeHandles("region", region, [...path, "region"], regionColor(edit), begin);
  const shift = carriedBy(posesOf("obstacle", (edit.moves_with ?? 0) - 1), targetOf(edit));
  return displaced(all.slice(hasVessel ? -1 : 0), shift);
}

/** A selection that is changed by hand no longer takes another edit's liquid. @type {(listed: ListedEdit) => Handle[]} */
function selectionHandles(listed) {
  const [placed, color] = [selectionShapeOf(listed.edit), COLORS.selected];
  const move = across(placed.center, (shift) => movedSelection(listed, shift));
  /** @type {Handle[]} */
  const all = [
    ...sizeHandles("selection", placed, [...listed.path, "select"], color),
    { name: "Move selection", at: placed.center, look: "dot", color, begin: move },
  ];
  const unlink = listed.edit.from_edit ? setting(listed.path, { from_edit: null }) : [];
  return all.map((handle) => ({
    ...handle,
    begin: (start) => {
      const gesture = handle.begin(start);
      return (pointer) => [...gesture(pointer), ...unlink];
    },
  }));
}

/** @type {(name: string, at: Vector, clearance: number, move: import("./drags.js").Mover) => Handle[]} */
const targetHandles = (name, at, clearance, move) =>
  moveHandles(name, at, COLORS.target, confined(at, move), aiming(at, clearance, move));

/** @type {(points: Waypoint[], path: Path) => Handle[]} */
function pathHandles(points, path) {
  return points.flatMap(({ at: place, step }, index) => {
    const at = add(place, []);
    const all = targetHandles(
      `Move point at step ${step}`,
      at,
      state.brush * state.scene.particleRadius,
      (shift) => setting([...path, "points", index], { at: written(add(at, shift)) }),
    );
    if (index === points.length - 1) return all;
    return index === 0
      ? []
      : all
          .slice(step === state.step ? 0 : -1)
          .map((handle) => ({ ...handle, look: handle.look === "grip" ? "dot" : handle.look }));
  });
}

/** @type {(listed: ListedEdit) => Handle[]} */
function transformHandles(listed) {
  const [{ camera }, { edit, path }] = [state, listed];
  const { scale = 1, rotate = 0 } = edit;
  const center = targetOf(edit);
  const reach = selectionShapeOf(edit).reach * Math.max(...[scale].flat());
  const pixels = Math.max(reach / camera.pixelSize(center) + 14, camera.isFlat ? 34 : 62);
  const [color, bearing] = [COLORS.target, camera.isFlat ? Number(rotate) * camera.back[2] : 0];
  const [turnAt, scaleAt] = [beside(center, pixels, 135 + bearing), beside(center, pixels, 45 + bearing)];
  const turn = circling(center, rotate, (rotate) => setting(path, { rotate }));
  const grow = stretching(center, (factor) => setting(path, { scale: scaledBy(scale, factor) }));
  return [
    { name: "Turn", at: turnAt, look: "turn", color, stem: mix(center, turnAt, 0.2), begin: turn },
    { name: "Scale", at: scaleAt, look: "square", color, stem: mix(center, scaleAt, 0.2), begin: grow },
    ...targetHandles("Move target", center, reach, (shift) => movedTarget(listed, shift)),
  ];
}

/** The tip of a velocity's arrow. @type {(name: string, tail: Vector, velocity: Vector, color: string, set: (velocity: Vector) => Change[]) => Handle[]} */
export function arrowHandles(name, tail, velocity, color, set) {
  const move = (/** @type {Vector} */ shift) => set(written(add(velocity, shift, 1 / arrowSeconds())));
  return moveHandles(name, add(tail, velocity, arrowSeconds()), color, move).filter(
    ({ look }) => look !== "foot",
  );
}

/** @type {(listed: ListedEdit) => Handle[]} */
function velocityHandles({ edit, path }) {
  const key = edit.velocity || edit.swirl ? "velocity" : "add";
  const set = (/** @type {Vector} */ velocity) => setting(path, { [key]: velocity });
  return arrowHandles("Change velocity", selectionShapeOf(edit).center, edit[key] ?? [], COLORS.target, set);
}

/** The ends of the range, and last a handle that tries an aim within it and changes nothing. @type {(index: number, range: Corners) => Handle[]} */
export function aimHandles(index, range) {
  const [center, color, { camera, scene }] = [aimCenter(index), COLORS.aim, state];
  /** @type {(axis: number, side: "min" | "max") => Handle} */
  const endHandle = (axis, side) => {
    const outward = times(AXES[axis], side === "min" ? -1 : 1);
    const end = add(
      center,
      vector((other) => (other === axis ? range[side] : middle(range))[other]),
    );
    // The range may have no width, so each handle stands a little beyond its end.
    const at = add(
      end,
      outward,
      (scene.dimension === 3 ? 70 : 40) * camera.pixelSize(end) * Number(range[side][axis] === 0),
    );
    /** @type {(distance: number) => Change[]} */
    const move = (distance) => {
      const reach = dot(range[side], outward) + distance;
      const snapped = reach < 6 * camera.pixelSize(end) ? 0 : reach * outward[axis];
      const changed = { ...range, [side]: range[side].map((old, other) => (other === axis ? snapped : old)) };
      return setting(["window", index], { aim: sizeOf(changed).some(Boolean) ? writtenBox(changed) : null });
    };
    return {
      name: `Aim range: ${side} ${"xyz"[axis]}`,
      at,
      look: "square",
      color,
      stem: end,
      begin: along(at, outward, move),
    };
  };
  const offset = aimOf(tables().window[index]);
  const isOffered = (/** @type {number} */ axis) =>
    !isEndOn(AXES[axis]) && (sizeOf(range)[axis] > 0 || length(offset) === 0);
  const axes = [0, 1, 2].slice(0, scene.dimension).filter(isOffered);
  const isLevel = camera.seesFloor && sizeOf(range)[upAxis()] === 0;
  // It floats above the range, clear of the target's own handles.
  const at = add(add(center, offset), camera.up, 30 * camera.pixelSize(center));
  /** @type {import("./drags.js").Mover} */
  const tryOut = (shift) => {
    const tried = clampedTo(range, add(offset, shift));
    tryAim(length(tried) < 8 * camera.pixelSize(center) ? [0, 0, 0] : tried);
    return [];
  };
  const stem = add(center, offset);
  return [
    ...axes.flatMap((axis) => [endHandle(axis, "min"), endHandle(axis, "max")]),
    {
      name: "Try the aim",
      at,
      look: "aim",
      color,
      stem,
      begin: across(at, tryOut, isLevel ? scene.up : undefined),
    },
  ];
}
