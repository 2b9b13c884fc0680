// The inspector's rows for an edit and for a window.

import { canAim, firstRange } from "../scene/aim.js";
import { traitsOf } from "../scene/kinds.js";
import { looped, streamOf } from "../scene/streams.js";
import { setting, tables, written, writtenBox } from "../scene/tables.js";
import { isLoop, windowBounds } from "../scene/windows.js";
import { sceneSteps } from "../scene/world.js";
import { state } from "../state.js";
import { dot, times } from "../vector.js";
import { make } from "./dom.js";
import {
  action,
  box,
  cornerFields,
  fileField,
  flagField,
  row,
  scalarField,
  shapeFields,
  sliderField,
  toggle,
  vectorBoxes,
  vectorField,
} from "./fields.js";

const SHAPE_TITLES = { select: "Selection", region: "Region", target: "Target" };
const FASTEST_SWIRL = 720;

/** The switches that most shots need. All but the hold belong to the edit's window. @type {(index: number, listed?: ListedEdit) => HTMLElement[]} */
export function switches(index, listed) {
  const [window, path] = [tables().window[index], ["window", index]];
  const stream = listed && !isLoop(window) && window.edit.length === 1 ? streamOf(listed.edit) : undefined;
  const loop = () =>
    listed && stream ? looped(listed, stream) : setting(path, { replay: "loop", drag: true, settle: null });
  const toggles = [
    ...(listed ? [holdToggle(listed, window)] : []),
    toggle(
      "Drag",
      "Let the forces grip the liquid, which holds shapes and paths",
      Boolean(window.drag),
      (isOn) => setting(path, { drag: isOn || null }),
    ),
    toggle(
      "Settle",
      "Afterwards, lead the liquid back to what it would have done",
      Boolean(window.settle),
      (isOn) => setting(path, { settle: isOn ? sceneSteps(0.6) : null }),
      !isLoop(window),
    ),
    toggle("Loop", "Keep the forces on for as long as the game plays them", isLoop(window), (isOn) =>
      isOn ? loop() : setting(path, { replay: null }),
    ),
    toggle(
      "Aim",
      "Let the game move the targets, within a range",
      Boolean(window.aim),
      (isOn) => setting(path, { aim: isOn ? firstRange(index) : null }),
      canAim(window),
    ),
  ];
  const offer = make(
    "div",
    { className: "offer" },
    make("p", {}, "This changes only one moment of a stream."),
    action("Steer the whole stream", loop),
  );
  return [...(stream ? [offer] : []), make("div", { className: "group switches" }, ...toggles)];
}

/** Liquid that is held in the air needs drag, so that comes on too. @type {(listed: ListedEdit, window: SceneWindow) => HTMLElement} */
function holdToggle({ edit, path }, window) {
  const { step = 0, since } = edit;
  /** @type {(isOn: boolean) => Change[]} */
  const set = (isOn) =>
    isOn
      ? [
          ...setting(path, { since: step, step: step + sceneSteps(0.5) }),
          ...setting(path.slice(0, 2), { drag: true }),
        ]
      : setting(path, { since: null, step: edit.region ? step : since });
  return toggle(
    "Hold",
    "Keep this up for a while",
    since !== undefined,
    set,
    !edit.points && !isLoop(window),
  );
}

/** @type {(index: number) => HTMLElement[]} */
export function windowFields(index) {
  const [window, path, bounds] = [tables().window[index], ["window", index], writtenBox(windowBounds(index))];
  return [
    flagField("Automatic box", !window.min, (isOn) =>
      setting(path, isOn ? { min: null, max: null } : bounds),
    ),
    ...cornerFields(path, window.min ? windowBounds(index) : bounds),
    scalarField("Steps", [...path, "steps"], window.steps, "automatic"),
    scalarField("Cell size", [...path, "spacing"], window.spacing, "automatic"),
    ...(window.settle ? [scalarField("Settle for", [...path, "settle"], window.settle)] : []),
    ...(window.aim ? [make("h3", {}, "Aim range"), ...cornerFields([...path, "aim"], window.aim)] : []),
  ];
}

/** @type {(listed: ListedEdit) => HTMLElement[]} */
export function editFields({ edit, path }) {
  const zero = written([0, 0, 0]);
  /** @type {(label: string, key: keyof Edit, usual?: string | Vector) => HTMLElement} */
  const field = (label, key, usual = "") => {
    const value = edit[key] ?? (Array.isArray(usual) ? usual : undefined);
    return Array.isArray(value)
      ? vectorField(label, [...path, key], value.map(Number))
      : scalarField(label, [...path, key], value, `${usual}`);
  };
  const { rotate, kind } = edit;
  const turn = () =>
    typeof rotate === "object" && "axis" in rotate
      ? [
          scalarField("Turn °", [...path, "rotate", "degrees"], rotate.degrees),
          vectorField("About", [...path, "rotate", "axis"], rotate.axis),
        ]
      : [field("Turn °", "rotate", state.camera.isFlat ? "0" : zero)];
  const velocity = () =>
    edit.velocity || edit.swirl
      ? [field("Velocity", "velocity", zero), ...swirlFields(edit, path)]
      : [field("Add", "add", zero), ...turn(), field("Scale", "scale", "1")];
  const shapes = /** @type {const} */ (["select", "region", "target"]);
  return [
    ...(edit.since === undefined ? [] : [field("Held from", "since")]),
    ...(edit.points ? pointFields(edit.points, [...path, "points"]) : [field("Step", "step")]),
    ...(traitsOf(edit).picksEarlier ? [field("Picked at", "select_step", "0")] : []),
    ...(kind === "transform"
      ? [field("Move by", "translate", zero), ...turn(), field("Scale", "scale", "1")]
      : []),
    ...(kind === "velocity" ? velocity() : []),
    ...(kind === "density"
      ? [flagField("Fit to liquid", edit.fit ?? true, (isOn) => setting(path, { fit: isOn ? null : false }))]
      : []),
    ...(edit.image ? [fileField(edit.image)] : []),
    ...(edit.within && state.scene.dimension === 3 ? [field("Depth", "depth", "auto")] : []),
    ...(edit.within ? cornerFields([...path, "within"], edit.within) : []),
    field("Importance", "weight", "1"),
    ...shapes.flatMap((key) => {
      const rows =
        key === "select" && edit.from_edit
          ? [row("Liquid of", make("span", {}, edit.from_edit))]
          : shapeFields(edit[key] ?? {}, [...path, key]);
      return rows.length > 0 ? [make("h3", {}, SHAPE_TITLES[key]), ...rows] : [];
    }),
  ];
}

/** A swirl about the vertical, or in 2D about the line of sight. One about another axis is left to the text. @type {(edit: Edit, path: Path) => HTMLElement[]} */
function swirlFields(edit, path) {
  const [{ swirl = 0 }, { up, dimension }] = [edit, state.scene];
  if (typeof swirl === "object" && (!Array.isArray(swirl) || swirl.some((part, axis) => part && !up[axis])))
    return [];
  const degrees = Array.isArray(swirl) ? dot(swirl, up) : swirl;
  /** @type {(degrees: number) => Change[]} */
  const set = (degrees) =>
    setting(path, {
      // The drag that made the edit was only a way to pick its liquid.
      velocity: (edit.swirl && edit.velocity) || written([0, 0, 0]),
      swirl: degrees === 0 ? null : dimension === 2 ? degrees : written(times(up, degrees)),
    });
  return [
    sliderField(
      "Swirl",
      degrees,
      { min: -FASTEST_SWIRL, max: FASTEST_SWIRL, step: 30 },
      (value) => `${value}°/s`,
      set,
    ),
  ];
}

/** @type {(points: Waypoint[], path: Path) => HTMLElement[]} */
function pointFields(points, path) {
  const [first, last] = [points[0].step, points[points.length - 1].step];
  /** @type {(steps: number | string | null) => Change[]} */
  const retime = (steps) =>
    points.map(({ step }, index) => ({
      path: [...path, index, "step"],
      value: first + Math.round(((step - first) * Number(steps)) / (last - first) || 0),
    }));
  const rows = points.map(({ step, at }, index) => {
    const label = `Point ${index + 1}`;
    const when = box(`${label} step`, step, "", (value) => [{ path: [...path, index, "step"], value }]);
    return make(
      "div",
      { className: "field" },
      when,
      make("div", {}, ...vectorBoxes(label, at, (value) => [{ path: [...path, index, "at"], value }])),
    );
  });
  return [
    row("Steps taken", box("Steps taken", last - first, "", retime)),
    row("Step", make("span", { className: "quiet" }, "Position")),
    ...rows,
  ];
}
