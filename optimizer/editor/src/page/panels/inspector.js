// What is active, with its verdict and its values. With nothing active, every edit's verdict or the scene's contents.

import { activate, commit, duplicateActive, removeActive, visit } from "../actions.js";
import { ChangeDetector } from "../change-detector.js";
import { frameOf } from "../frames.js";
import { activeEdit, activeWindowIndex, allEdits, kindOf, titleOf } from "../scene/edits.js";
import { allObjects, objectTitle } from "../scene/objects.js";
import { isActive, setting, tables, valueAt } from "../scene/tables.js";
import { windowBounds } from "../scene/windows.js";
import { onRefresh, refresh, state } from "../state.js";
import { verdictOf } from "../verdict/verdicts.js";
import { fingerprint, verdictCard } from "./advice.js";
import { button, find, input, make } from "./dom.js";
import { editFields, switches, windowFields } from "./edit-fields.js";
import { objectFields } from "./object-fields.js";

const [listed, judged, detailed] = [new ChangeDetector(), new ChangeDetector(), new ChangeDetector()];
/** The path of what the name field speaks of. */
let named = "";

/** The active table, or in the scene's mode the world if there is none. @returns {Path | null} */
function subject() {
  const { active, mode } = state;
  return active && valueAt(tables(), active) ? active : mode === "scene" ? ["simulation"] : null;
}

export function mountInspector() {
  button("#remove").onclick = removeActive;
  button("#duplicate").onclick = duplicateActive;
  button("#open-window").onclick = () => activate(["window", activeWindowIndex()]);
  input("#name").onchange = rename;
  onRefresh(() => {
    const [path, { mode }] = [subject(), state];
    if (listed.changed([tables(), state.active, mode])) paintContents();
    paintVerdicts();
    const bounds = path?.length === 2 && path[0] === "window" ? windowBounds(activeWindowIndex()) : null;
    const particles = path?.[0] === "simulation" && frameOf("before", 0)?.total;
    // A slider that was made again would slip from the pointer.
    if (document.querySelector("#fields [type=range]:active")) return;
    if (detailed.changed([tables(), `${path}`, JSON.stringify(bounds), particles])) paintDetails(path);
  });
}

/** The inspector may not have been painted for this edit yet. @param {ListedEdit} listed */
export function beginRenaming({ edit, path }) {
  named = `${path}`;
  Object.assign(input("#name"), { value: titleOf(edit), disabled: false }).focus();
  input("#name").select();
}

/** Edits find each other by name, so no two may share one. */
function rename() {
  const [own, name] = [activeEdit(), input("#name").value.trim()];
  input("#name").blur();
  if (!own) return;
  if (name && !allEdits().some(({ edit }) => edit !== own.edit && edit.name === name))
    return void commit(setting(own.path, { name }));
  input("#name").value = titleOf(own.edit);
  refresh({ refusal: name ? "Another edit has that name." : null });
}

function paintContents() {
  const paths = state.mode === "scene" ? [["simulation"], ...allObjects().map(({ path }) => path)] : [];
  const entries = paths.map((path) =>
    make(
      "button",
      { className: `entry ${path[0]}`, ariaPressed: `${isActive(path)}`, onclick: () => visit(path) },
      make("i", {}),
      objectTitle(path),
    ),
  );
  find("#contents", HTMLElement).replaceChildren(...entries);
}

function paintVerdicts() {
  const own = activeEdit();
  const edits =
    state.mode === "scene" || state.picked.length > 0
      ? []
      : own
        ? [own]
        : allEdits().filter(({ window }) => !state.active || window === activeWindowIndex());
  const verdicts = edits.map(verdictOf);
  const isEmpty = state.mode === "edits" && !subject() && edits.length === 0;
  if (!judged.changed([fingerprint(verdicts), tables(), state.active, isEmpty])) return;
  const cards = edits.map(({ edit, path }, index) =>
    verdictCard(
      verdicts[index],
      ...(own ? [] : [make("button", { onclick: () => visit(path) }, titleOf(edit))]),
    ),
  );
  const empty = make(
    "p",
    { className: "quiet" },
    "No edits yet. Play to a moment and drag the liquid, or choose a tool on the left.",
  );
  find("#verdicts", HTMLElement).replaceChildren(...(isEmpty ? [empty] : cards));
}

/** @param {Path | null} path */
function paintDetails(path) {
  const [own, window, fields] = [activeEdit(), activeWindowIndex(), find("#fields", HTMLElement)];
  const isPick = state.picked.length > 0;
  const title = !path
    ? "Edits"
    : isPick
      ? "Picked liquid"
      : own
        ? titleOf(own.edit)
        : window >= 0
          ? `Window ${window + 1}`
          : objectTitle(path);
  // A bake that reports back must not wipe out a name that is being typed.
  if (document.activeElement !== input("#name") || named !== `${path}`) input("#name").value = title;
  named = `${path}`;
  Object.assign(input("#name"), {
    disabled: !own || isPick,
    title: own ? `${kindOf(own.edit)}: click to rename` : "",
  });
  button("#remove").hidden = !path || path[0] === "simulation";
  button("#duplicate").hidden = button("#remove").hidden || isPick || (window >= 0 && !own);
  button("#open-window").hidden = !own || isPick;

  const old = [...fields.querySelectorAll("input")];
  const focused = old.find((field) => field === document.activeElement && field.type === "text");
  // Removing a box that is being typed in would commit half a number.
  old.forEach((field) => (field.onchange = null));
  find("#switches", HTMLElement).replaceChildren(
    ...(path && window >= 0 && !isPick ? switches(window, own) : []),
  );
  fields.replaceChildren(
    ...(!path ? [] : own ? editFields(own) : window >= 0 ? windowFields(window) : objectFields(path)),
  );
  const successor = [...fields.querySelectorAll("input")].find(
    (field) => field.ariaLabel === focused?.ariaLabel,
  );
  successor?.focus();
  successor?.select();
}
