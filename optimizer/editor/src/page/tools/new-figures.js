// The drags and the files that give liquid a shape.

import { frameOf } from "../frames.js";
import { activeEdit, lastStep, selectionShapeOf, unmutedEdits } from "../scene/edits.js";
import { volumeOf } from "../scene/fitting.js";
import { PlacedShape, ball } from "../scene/shape.js";
import { rounded, savedTables, setting, writtenBox } from "../scene/tables.js";
import { isLoop } from "../scene/windows.js";
import { bottomOf, heightOf, sceneSize, sceneSteps } from "../scene/world.js";
import { refresh, state } from "../state.js";
import { add, distance, middle } from "../vector.js";
import { boxInAir } from "./boxes.js";
import { added } from "./new-edits.js";
import { airUnder } from "./snap.js";

/** In the scene's own time: how long a new shape holds, and how long the run goes on after it. */
const SHAPE_TIMES = { hold: 0.6, after: 1.2 };

/** By dimension: the cells for a figure are this many particle radii, unless more than so many would span the scene. */
const FIGURE_CELLS = { 2: { radii: 5, across: 60 }, 3: { radii: 5, across: 20 } };

/** @type {(start: Pixel) => Gesture} */
export function beginShape(start) {
  const [pick, center] = [takePick(), airUnder(start)];
  return (pointer) => {
    const radius = Math.max(
      distance(center, state.camera.pointOn(pointer, center)),
      3 * state.scene.particleRadius,
    );
    const target =
      state.form === "ball" ? ball(center, radius) : { box: writtenBox(boxInAir(start, pointer)) };
    const placed = new PlacedShape(target);
    return figure({ target }, placed.bounds, volumeOf(placed), pick);
  };
}

/** The liquid that is picked but not yet moved, for a figure to take. */
export function takePick() {
  const pick = state.picked.length > 0 ? activeEdit()?.edit : undefined;
  refresh({ picked: [] });
  return pick;
}

/**
 * Liquid rises into a figure, holds it and falls, with time for each. A figure that follows another
 * joins its window, so that one turns into the other. It keeps its size if there is liquid to spare.
 * @type {(form: Partial<Edit>, bounds: Corners, volume: number, pick?: Edit) => Change[]}
 */
export function figure(form, bounds, volume, pick) {
  const { scene } = state;
  const root = savedTables();
  const from = pick
    ? selectionShapeOf(pick).center
    : add(middle(bounds), scene.up, bottomOf(scene.domain) - heightOf(middle(bounds)));
  const way = 0.6 * (distance(from, middle(bounds)) + distance(bounds.min, bounds.max) / 2);
  const rise = scene.gravity > 0 ? Math.ceil(Math.sqrt((4 * way) / scene.gravity) / scene.dt) : sceneSteps(1);
  const earlier = unmutedEdits(root).filter(
    ({ edit, window }) => edit.kind === "density" && !pick && !isLoop(root.window[window]),
  );
  const previous = earlier.sort((a, b) => lastStep(b.edit) - lastStep(a.edit)).at(0);
  const follows = previous && state.step < lastStep(previous.edit) + sceneSteps(3) ? previous : undefined;
  const since = Math.max(
    state.step,
    follows ? lastStep(follows.edit) + Math.round(0.7 * rise) : pick ? 0 : rise,
  );
  const step = since + sceneSteps(SHAPE_TIMES.hold);
  const particles =
    frameOf("before", Math.min(since, scene.steps))?.total ?? frameOf("before", 0)?.total ?? 0;
  const hasSpare = !pick && particles * (2 * scene.particleRadius) ** scene.dimension > 1.45 * volume;
  /** @type {Edit} */
  const edit = {
    kind: "density",
    since,
    step,
    select: pick?.select,
    ...form,
    fit: hasSpare && !follows ? false : undefined,
  };
  // Coarse forces would carry along more of a pool than the figure holds.
  const { radii, across } = FIGURE_CELLS[scene.dimension === 2 ? 2 : 3];
  const spacing = Math.max(radii * scene.particleRadius, sceneSize() / across);
  const steps = Math.max(scene.steps, step + sceneSteps(SHAPE_TIMES.after));
  return [
    ...setting(["simulation"], { steps }),
    ...added(edit, { drag: true, spacing: hasSpare ? rounded(spacing) : undefined }, follows?.window),
  ];
}
