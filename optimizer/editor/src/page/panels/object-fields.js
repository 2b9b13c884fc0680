// The inspector's rows for the world, and for what is in it.

import { frameOf } from "../frames.js";
import { allEdits, lastStep, lastsToEnd } from "../scene/edits.js";
import { about, axisAndDegrees, followedBy, readRotation } from "../scene/rotation.js";
import { PlacedShape } from "../scene/shape.js";
import { setting, tables, valueAt, written } from "../scene/tables.js";
import { atHeight, bottomOf, sceneSeconds, sceneSize, sceneSteps } from "../scene/world.js";
import { state } from "../state.js";
import { replaced } from "../tools/shape-handles.js";
import { length, perpendiculars, times } from "../vector.js";
import { make } from "./dom.js";
import {
  action,
  cornerFields,
  fileField,
  flagField,
  row,
  scalarField,
  shapeFields,
  sliderField,
  vectorField,
} from "./fields.js";

/** The range of the detail slider, in particles along the world's longest side. It is logarithmic. */
const DETAIL = { 2: { min: 30, max: 500 }, 3: { min: 16, max: 220 } };

/** @type {(path: Path) => HTMLElement[]} */
export function objectFields(path) {
  if (path[0] === "simulation") return worldFields(path);
  if (path[0] === "emitter") return emitterFields(valueAt(tables(), path), path);
  /** @type {SceneObject} */
  const object = valueAt(tables(), path);
  const { velocity = [], particles, mesh } = object;
  const thrown = written(times(state.scene.up, -sceneSize() / sceneSeconds() / 2));
  const moving = [
    flagField("Starts moving", length(velocity) > 0, (isOn) =>
      setting(path, { velocity: isOn ? thrown : null }),
    ),
    ...(length(velocity) > 0 ? [vectorField("Velocity", [...path, "velocity"], velocity)] : []),
  ];
  return [
    ...(particles ? [fileField(particles)] : shapeFields(object, path)),
    ...(mesh
      ? [
          row(
            "",
            action("Tip it over", () => tipped(object, path)),
          ),
        ]
      : []),
    ...(path[0] === "fluid" ? moving : []),
  ];
}

/** A quarter turn that leaves it standing, for a mesh that was made with another axis up. @type {(object: SceneObject, path: Path) => Change[]} */
function tipped(object, path) {
  const quarter = about(perpendiculars(state.scene.up)[0], -90);
  const rotate = axisAndDegrees(followedBy(readRotation(object.rotate), quarter));
  return replaced(new PlacedShape(object), path, { rotate }, ({ center, bounds }) =>
    atHeight(center, bottomOf(bounds)),
  );
}

/** @type {(emitter: Emitter, path: Path) => HTMLElement[]} */
function emitterFields({ position, velocity, radius, start = 0, stop, scatter = 0 }, path) {
  const { steps } = state.scene;
  return [
    sliderField(
      "Starts",
      start,
      { min: 0, max: Math.min(stop ?? steps, steps) - 1 },
      (step) => `step ${step}`,
      (step) => setting(path, { start: step || null }),
    ),
    sliderField(
      "Stops",
      stop ?? steps,
      { min: start + 1, max: steps },
      (step) => (step < steps ? `step ${step}` : "never"),
      (step) => setting(path, { stop: step < steps ? step : null }),
    ),
    sliderField(
      "Spray",
      scatter,
      { min: 0, max: 0.5, step: 0.01 },
      (share) => `${Math.round(100 * share)}%`,
      (share) => setting(path, { scatter: share || null }),
    ),
    vectorField("Position", [...path, "position"], position),
    vectorField("Velocity", [...path, "velocity"], velocity),
    scalarField("Radius", [...path, "radius"], radius),
  ];
}

/** @type {(path: Path) => HTMLElement[]} */
function worldFields(path) {
  const { simulation } = tables();
  const { particle_radius: radius, steps, dt, domain, gravity, viscosity = 0.05 } = simulation;
  const { dimension } = state.scene;
  const { min, max } = DETAIL[dimension === 2 ? 2 : 3];
  const radiusFor = (/** @type {number} */ detail) =>
    Number((sceneSize() / Math.exp(detail) / 2).toPrecision(2));
  /** @type {(detail: number) => string} */
  const particles = (detail) => {
    const count = (frameOf("before", 0)?.total ?? 0) * (radius / radiusFor(detail)) ** dimension;
    return count > 0
      ? `${count.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 2 })} drops`
      : `${Math.round(Math.exp(detail))} across`;
  };
  const shortest = Math.max(
    ...allEdits().map(({ edit }) => (lastsToEnd(edit, tables()) ? 0 : lastStep(edit))),
    10,
  );
  return [
    sliderField(
      "Detail",
      Math.log(sceneSize() / radius / 2),
      { min: Math.log(min), max: Math.log(max), step: 0.01 },
      particles,
      (detail) => setting(path, { particle_radius: radiusFor(detail) }),
    ),
    sliderField(
      "Duration",
      steps,
      { min: shortest, max: Math.max(sceneSteps(10), Math.round(1.5 * steps)) },
      (count) => `${(count * dt).toFixed(2)} s`,
      (count) => setting(path, { steps: count }),
    ),
    sliderField(
      "Thickness",
      viscosity,
      { min: 0, max: 1, step: 0.05 },
      (share) => (share <= 0.1 ? "water" : share < 0.5 ? "oil" : "syrup"),
      (share) => setting(path, { viscosity: share }),
    ),
    make("h3", {}, "Exact values"),
    scalarField("Particle size", [...path, "particle_radius"], radius),
    scalarField("Step length", [...path, "dt"], dt),
    vectorField("Gravity", [...path, "gravity"], gravity),
    ...cornerFields([...path, "domain"], domain),
  ];
}
