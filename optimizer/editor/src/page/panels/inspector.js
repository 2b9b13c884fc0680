// The list of windows and edits, and the values of the active one.

import { removeActive, visit } from "../actions.js";
import {
  activeEdit,
  activeWindow,
  firstStep,
  isActive,
  lastStep,
  titleOf,
  windowBounds,
  windowSpan,
  windows,
  written,
  writtenBox,
} from "../scene/edits.js";
import { onRefresh, state } from "../state.js";
import { ChangeDetector } from "../change-detector.js";
import { button, find, make, setText } from "./dom.js";
import { box, cornerFields, flagField, row, scalarField, vectorBoxes, vectorField } from "./fields.js";

const SHAPE_TITLES = { select: "Selection", region: "Region", target: "Target" };

const [listed, detailed] = [new ChangeDetector(), new ChangeDetector()];

export function mountInspector() {
  button("#remove").onclick = removeActive;
  onRefresh(() => {
    const spans = JSON.stringify(windows().map((_, index) => windowSpan(index)));
    if (listed.changed([windows(), state.active, spans])) paintList();
    const bounds =
      state.active?.edit === null && activeWindow() ? JSON.stringify(windowBounds(state.active.window)) : "";
    if (detailed.changed([windows(), state.active, bounds])) paintDetails();
  });
}

function paintList() {
  /** @type {(active: Active, kind: string, title: string, steps: string) => HTMLElement} */
  const entry = (active, kind, title, steps) => {
    const isIt = isActive(active.window, active.edit);
    const properties = {
      className: `entry ${kind}`,
      ariaPressed: `${isIt}`,
      onclick: () => visit(active),
    };
    return make("button", properties, make("i", {}), make("span", {}, title), make("small", {}, steps));
  };
  const entries = state.scene.windows.flatMap((_, window) => {
    if (!windows()[window]) return [];
    const { start, end } = windowSpan(window);
    const edits = windows()[window].edit.slice(0, state.scene.windows[window].edit.length);
    return [
      entry({ window, edit: null }, "window", `Window ${window + 1}`, `steps ${start}–${end}`),
      ...edits.map((edit, number) =>
        entry(
          { window, edit: number },
          edit.kind,
          titleOf(edit),
          edit.points ? `steps ${firstStep(edit)}–${lastStep(edit)}` : `step ${edit.step}`,
        ),
      ),
    ];
  });
  const empty = make("p", { className: "quiet" }, "No edits yet. Go to a moment, and drag the liquid.");
  find("#entries", HTMLElement).replaceChildren(...(entries.length > 0 ? entries : [empty]));
}

function paintDetails() {
  const [window, edit, fields] = [activeWindow(), activeEdit(), find("#fields", HTMLElement)];
  const { active, picked } = state;
  find("#details", HTMLElement).hidden = !window || (active?.edit !== null && !edit);
  if (!active || !window) return;
  setText(
    "#details h2",
    picked.length > 0 ? "Picked liquid" : edit ? titleOf(edit) : `Window ${active.window + 1}`,
  );
  const path = ["window", active.window];
  const old = [...fields.querySelectorAll("input")];
  const focused = old.find((field) => field === document.activeElement);
  // Removing a box that is being typed in would commit half a number.
  old.forEach((field) => (field.onchange = null));
  fields.replaceChildren(
    ...(edit
      ? editFields(edit, [...path, "edit", Number(active.edit)])
      : windowFields(window, active.window, path)),
  );
  const successor = [...fields.querySelectorAll("input")].find(
    (field) => field.ariaLabel === focused?.ariaLabel,
  );
  successor?.focus();
  successor?.select();
}

/** @type {(window: SceneWindow, index: number, path: Path) => HTMLElement[]} */
function windowFields(window, index, path) {
  const bounds = writtenBox(windowBounds(index));
  return [
    flagField("Automatic box", !window.min, (isOn) =>
      Object.entries(bounds).map(([key, value]) => ({ path: [...path, key], value: isOn ? null : value })),
    ),
    ...cornerFields(path, window.min ? windowBounds(index) : bounds),
    scalarField("Steps", [...path, "steps"], window.steps, "trace"),
    scalarField("Node spacing", [...path, "spacing"], window.spacing, "automatic"),
    flagField("Loop", window.replay === "loop", (isOn) => [
      { path: [...path, "replay"], value: isOn ? "loop" : null },
    ]),
  ];
}

/** @type {(edit: Edit, path: Path) => HTMLElement[]} */
function editFields(edit, path) {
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
  const shapes = /** @type {const} */ (["select", "region", "target"]);
  return [
    ...(edit.points ? pointFields(edit.points, [...path, "points"]) : [field("Step", "step")]),
    ...(edit.since === undefined ? [] : [field("Since", "since")]),
    ...(kind === "land_in" ? [field("Select at", "select_step", "0")] : []),
    ...(kind === "transform"
      ? [field("Move by", "translate", zero), ...turn(), field("Scale", "scale", "1")]
      : []),
    ...(kind === "velocity"
      ? edit.velocity
        ? [field("Velocity", "velocity")]
        : [field("Add", "add", zero), ...turn(), field("Scale", "scale", "1")]
      : []),
    ...(edit.image ? [row("File", make("span", { className: "file", title: edit.image }, edit.image))] : []),
    ...(edit.within ? cornerFields([...path, "within"], edit.within) : []),
    ...(kind === "density"
      ? [
          flagField("Fit to liquid", edit.fit ?? true, (isOn) => [
            { path: [...path, "fit"], value: isOn ? null : false },
          ]),
        ]
      : []),
    field("Weight", "weight", "1"),
    ...shapes.flatMap((key) => {
      const rows = shapeFields(edit[key] ?? {}, [...path, key]);
      return rows.length > 0 ? [make("h3", {}, SHAPE_TITLES[key]), ...rows] : [];
    }),
  ];
}

/** @type {(shape: Shape, path: Path) => HTMLElement[]} */
function shapeFields({ sphere, box }, path) {
  if (!sphere) return box ? cornerFields([...path, "box"], box) : [];
  return [
    vectorField("Centre", [...path, "sphere", "center"], sphere.center),
    scalarField("Radius", [...path, "sphere", "radius"], sphere.radius),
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
