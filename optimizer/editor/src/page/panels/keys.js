// The keyboard. Most keys press the button that names them in `aria-keyshortcuts`.

import { activate, duplicateActive, redo, removeActive, save, seek, undo } from "../actions.js";
import { refresh, state } from "../state.js";
import { usualTool } from "../tools/catalog.js";
import { clamp } from "../vector.js";

/** @type {(change: number) => void} */
const resizeBrush = (change) => refresh({ brush: clamp(state.brush + change, 2, 40) });

/** @type {Record<string, () => void>} */
const OTHER_KEYS = {
  ArrowLeft: () => seek(state.step - 1),
  ArrowRight: () => seek(state.step + 1),
  "Shift+ArrowLeft": () => seek(state.step - 10),
  "Shift+ArrowRight": () => seek(state.step + 10),
  Home: () => seek(0),
  End: () => seek(state.scene.steps),
  "[": () => resizeBrush(-1),
  "]": () => resizeBrush(1),
  "Control+S": save,
  "Control+Z": undo,
  "Control+Shift+Z": redo,
  "Control+Y": redo,
  "Control+D": duplicateActive,
  Delete: removeActive,
  Backspace: removeActive,
  Escape: () => {
    activate(null);
    refresh({ tool: usualTool(), refusal: null });
  },
};

export function mountKeys() {
  // A button that the mouse has pressed gives up the focus, so that Space still plays.
  addEventListener(
    "click",
    ({ detail, target }) => detail > 0 && target instanceof Element && target.closest("button")?.blur(),
  );
  addEventListener("keydown", (event) => {
    const { key, target, ctrlKey, metaKey, shiftKey, altKey } = event;
    const name = key === " " ? "Space" : key.length === 1 ? key.toUpperCase() : key;
    const chord = `${ctrlKey || metaKey ? "Control+" : ""}${shiftKey ? "Shift+" : ""}${name}`;
    if (altKey || document.querySelector("dialog") || !(target instanceof HTMLElement)) return;
    if (chord === "Control+S") target.blur();
    else if (target.matches("select, input:not([type=range], [type=checkbox])")) return;
    else if (target.matches("[type=range]") && key.startsWith("Arrow")) return;
    else if (key === " " && target.matches("button, summary, [type=checkbox]")) return;
    const buttons = [...document.querySelectorAll("button")].filter(({ hidden }) => !hidden);
    const button = buttons.find(({ ariaKeyShortcuts }) => ariaKeyShortcuts?.split(" ").includes(chord));
    if (!button && !OTHER_KEYS[chord]) return;
    event.preventDefault();
    // A button is enabled only when it is next painted, which may be after a quick second key.
    if (OTHER_KEYS[chord]) OTHER_KEYS[chord]();
    else button?.click();
  });
}
