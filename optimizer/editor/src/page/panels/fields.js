// The inspector's rows. Each sets one value of the scene, and the server validates it.

import { commit } from "../actions.js";
import { make } from "./dom.js";

/** @type {(label: string, ...controls: HTMLElement[]) => HTMLElement} */
export const row = (label, ...controls) =>
  make("div", { className: "field" }, make("span", {}, label), make("div", {}, ...controls));

/** An emptied box gives null, and text that is not a number is passed on as text. @type {(label: string, value: unknown, usual: string, set: (typed: number | string | null) => Change[]) => HTMLElement} */
export function box(label, value, usual, set) {
  const element = make("input", {
    value: `${value ?? ""}`,
    placeholder: usual,
    ariaLabel: label,
    spellcheck: false,
  });
  element.onchange = () => {
    const typed = element.value.trim();
    commit(set(typed === "" ? null : Number.isFinite(Number(typed)) ? Number(typed) : typed));
  };
  return element;
}

/** @type {(label: string, path: Path, value: unknown, usual?: string) => HTMLElement} */
export const scalarField = (label, path, value, usual = "") =>
  row(
    label,
    box(label, value, usual, (typed) => [{ path, value: typed }]),
  );

/** @type {(label: string, value: Vector, set: (vector: unknown[]) => Change[]) => HTMLElement[]} */
export const vectorBoxes = (label, value, set) =>
  value.map((part, axis) =>
    box(`${label} ${"xyz"[axis]}`, part, "0", (typed) =>
      set(value.map((old, other) => (other === axis ? (typed ?? 0) : old))),
    ),
  );

/** @type {(label: string, path: Path, value: Vector) => HTMLElement} */
export const vectorField = (label, path, value) =>
  row(label, ...vectorBoxes(label, value, (vector) => [{ path, value: vector }]));

/** Both corners are always set together. @type {(path: Path, corners: Corners) => HTMLElement[]} */
export function cornerFields(path, { min, max }) {
  /** @type {(corners: { min: unknown, max: unknown }) => Change[]} */
  const set = (corners) => Object.entries(corners).map(([key, value]) => ({ path: [...path, key], value }));
  return [
    row("Min", ...vectorBoxes("Min", min, (typed) => set({ min: typed, max }))),
    row("Max", ...vectorBoxes("Max", max, (typed) => set({ min, max: typed }))),
  ];
}

/** @type {(label: string, isOn: boolean, set: (isOn: boolean) => Change[]) => HTMLElement} */
export const flagField = (label, isOn, set) =>
  row(
    label,
    make("input", { type: "checkbox", checked: isOn, ariaLabel: label, onchange: () => commit(set(!isOn)) }),
  );

/** It commits when it is let go. `describe` words its value. @type {(label: string, value: number, range: { min: number, max: number, step?: number }, describe: (value: number) => string, set: (value: number) => Change[]) => HTMLElement} */
export function sliderField(label, value, { min, max, step = 1 }, describe, set) {
  const output = make("output", {}, describe(value));
  const slider = make("input", {
    type: "range",
    ariaLabel: label,
    min: `${min}`,
    max: `${max}`,
    step: `${step}`,
    value: `${value}`,
  });
  slider.oninput = () => (output.textContent = describe(slider.valueAsNumber));
  slider.onchange = () => commit(set(slider.valueAsNumber));
  return row(label, slider, output);
}

/** A button that stays pressed. @type {(label: string, title: string, isOn: boolean, set: (isOn: boolean) => Change[], isOffered?: boolean) => HTMLElement} */
export const toggle = (label, title, isOn, set, isOffered = true) =>
  make(
    "button",
    { title, ariaPressed: `${isOn}`, disabled: !isOffered && !isOn, onclick: () => commit(set(!isOn)) },
    label,
  );

/** @type {(label: string, changes: () => Change[]) => HTMLElement} */
export const action = (label, changes) => make("button", { onclick: () => commit(changes()) }, label);

/** @type {(shape: Shape, path: Path) => HTMLElement[]} */
export function shapeFields(shape, path) {
  const { sphere, box, container, mesh, translate, scale } = shape;
  const rodKey = shape.capsule ? "capsule" : "cylinder";
  const rod = shape[rodKey];
  if (box || container)
    return cornerFields([...path, box ? "box" : "container"], box ?? /** @type {Corners} */ (container));
  if (sphere) {
    return [
      vectorField("Centre", [...path, "sphere", "center"], sphere.center),
      scalarField("Radius", [...path, "sphere", "radius"], sphere.radius),
    ];
  }
  if (rod) {
    return [
      vectorField("From", [...path, rodKey, "from"], rod.from),
      vectorField("To", [...path, rodKey, "to"], rod.to),
      scalarField("Radius", [...path, rodKey, "radius"], rod.radius),
    ];
  }
  if (!mesh) return [];
  const size = Array.isArray(scale)
    ? vectorField("Size", [...path, "scale"], scale)
    : scalarField("Size", [...path, "scale"], scale, "1");
  return [fileField(mesh), vectorField("Place", [...path, "translate"], translate ?? [0, 0, 0]), size];
}

/** @type {(name: string) => HTMLElement} */
export const fileField = (name) => row("File", make("span", { className: "file", title: name }, name));
