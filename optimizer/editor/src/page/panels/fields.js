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
