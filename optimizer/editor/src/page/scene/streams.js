// The liquid that emitters pour, and how to make an edit steer all of it.

import { state } from "../state.js";
import { add, distance, isInside, length, unit } from "../vector.js";
import { selectionShapeOf, selectionStep, targetOf } from "./edits.js";
import { ball } from "./shape.js";
import { setting, tables, written } from "./tables.js";

/** `age` is how many steps the liquid has flown since it left the emitter. @typedef {{ emitter: Emitter, age: number }} Stream */

/** In particle radii: how far from its emitter a stream is selected, and how far it may stray from a free fall. */
const SPOUT_DISTANCE = 4;
const STRAY = 5;
/** A path has a point at least this often, in steps. */
const POINT_STEPS = 20;

/** Where an emitter's liquid is after a free flight of `age` steps. @type {(emitter: Emitter, age: number) => Vector} */
export function flight({ position, velocity }, age) {
  const seconds = age * state.scene.dt;
  return add(add(position, velocity, seconds), tables().simulation.gravity, seconds ** 2 / 2);
}

/** One point for each step of that flight, until it leaves the domain. @type {(emitter: Emitter) => Vector[]} */
export function arcOf(emitter) {
  const points = [flight(emitter, 0)];
  while (points.length <= state.scene.steps && isInside(state.scene.domain, points[points.length - 1])) {
    points.push(flight(emitter, points.length));
  }
  return points;
}

/** The stream that passes through `point`, if any does. @type {(point: Vector) => Stream | undefined} */
export function streamAt(point) {
  const passes = tables().emitter.flatMap((emitter) =>
    arcOf(emitter).map((at, age) => ({ emitter, age, gap: distance(at, point) - emitter.radius })),
  );
  return passes
    .filter(({ gap }) => gap < STRAY * state.scene.particleRadius)
    .sort((a, b) => a.gap - b.gap)[0];
}

/** A selection just outside an emitter, and the step at which its first drop is there. @type {(emitter: Emitter) => { select: Shape, at: Vector, age: number, step: number }} */
export function spoutOf(emitter) {
  const { particleRadius, dt } = state.scene;
  const age = Math.max(Math.round((SPOUT_DISTANCE * particleRadius) / length(emitter.velocity) / dt), 2);
  const at = flight(emitter, age);
  return {
    select: ball(at, emitter.radius + 2 * particleRadius),
    at,
    age,
    step: (emitter.start ?? 0) + age + 1,
  };
}

/** The stream that an edit takes some liquid of, if the edit is of a kind that can steer it all. @type {(edit: Edit) => Stream | undefined} */
export const streamOf = (edit) =>
  edit.select && edit.kind !== "density" ? streamAt(selectionShapeOf(edit).center) : undefined;

/**
 * Makes an edit of one slug of a stream into a loop for all of it. The edit is moved to the stream's
 * first drop, so that no liquid passes before the forces begin.
 * @type {(listed: ListedEdit, stream: Stream) => Change[]}
 */
export function looped({ edit, path, window }, { emitter, age }) {
  const spout = spoutOf(emitter);
  const [select, flown] = [spout.select, Math.max(age - spout.age, 0)];
  const sooner = selectionStep(edit) - (spout.step + flown);
  const { name, weight } = edit;
  /** @type {(points: Waypoint[]) => Edit} */
  const pathline = (points) => {
    return {
      kind: "pathline",
      name,
      weight,
      select,
      points: [{ step: spout.step, at: written(spout.at) }, ...points],
    };
  };
  /** @type {Edit} */
  let steering;
  if (edit.kind === "land_in") {
    const step = Number(edit.step) - sooner;
    steering = { kind: "land_in", name, weight, step, select_step: spout.step, select, region: edit.region };
  } else if (edit.kind === "velocity") {
    steering = { ...edit, from_edit: undefined, since: undefined, step: spout.step + flown };
  } else if (edit.points) {
    const later = edit.points
      .map(({ step, at }) => ({ step: step - sooner, at }))
      .sort((a, b) => a.step - b.step);
    steering = pathline(later.filter(({ step }) => step > spout.step + 2));
  } else {
    steering = pathline(curveTo(emitter, targetOf(edit), Math.max(flown, stepsTo(emitter, targetOf(edit)))));
  }
  const loop = { replay: "loop", drag: true, settle: null, steps: null, min: null, max: null };
  return [{ path, value: JSON.parse(JSON.stringify(steering)) }, ...setting(["window", window], loop)];
}

/** How long a stream needs to get to `target` without thinning much. @type {(emitter: Emitter, target: Vector) => number} */
function stepsTo({ position, velocity }, target) {
  const way = distance(position, target);
  const speed = Math.max(length(velocity), Math.sqrt(state.scene.gravity * way) / 2);
  return Math.max(Math.round(way / speed / state.scene.dt / 1.5), 5);
}

/** A parabola that leaves the spout the way that the stream does. @type {(emitter: Emitter, target: Vector, steps: number) => Waypoint[]} */
function curveTo(emitter, target, steps) {
  const spout = spoutOf(emitter);
  const reach = Math.min(length(emitter.velocity) * steps * state.scene.dt, distance(spout.at, target));
  const straight = add(spout.at, unit(emitter.velocity), reach);
  const legs = Math.ceil(steps / POINT_STEPS);
  return Array.from({ length: legs }, (_, leg) => {
    const share = (leg + 1) / legs;
    const at = add(
      add(spout.at, unit(emitter.velocity), reach * share),
      add(target, straight, -1),
      share ** 2,
    );
    return { step: spout.step + Math.round(steps * share), at: written(at) };
  });
}
