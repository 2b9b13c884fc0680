// The header, the tools and their options.

import { redo, save, saveTemplate, setMode, undo } from "../actions.js";
import { activeEdit, activeWindowIndex } from "../scene/edits.js";
import { tables } from "../scene/tables.js";
import { onRefresh, refresh, state } from "../state.js";
import { TOOLS } from "../tools/catalog.js";
import { addFiles } from "../tools/files.js";
import { pixelIn } from "../tools/pointer.js";
import { button, find, icon, input, make, setText } from "./dom.js";

const TOOL_NAMES = /** @type {Tool[]} */ (Object.keys(TOOLS));
/** @type {Mode[]} */
const MODES = ["scene", "edits"];
/** @type {(typeof state.form)[]} */
const FORMS = ["ball", "block"];

export function mountToolbar() {
  const tools = TOOL_NAMES.map((tool) => {
    const { label, key, hint, icon: outline } = TOOLS[tool];
    const properties = { id: `tool-${tool}`, title: `${hint} (${key})`, ariaKeyShortcuts: key };
    return make("button", { ...properties, onclick: () => refresh({ tool }) }, icon(outline), label);
  });
  find("#tools", HTMLElement).prepend(...tools);
  for (const mode of MODES) button(`#mode-${mode}`).onclick = () => setMode(mode);
  for (const form of FORMS) button(`#form-${form}`).onclick = () => refresh({ form });
  input("#brush").oninput = () => refresh({ brush: input("#brush").valueAsNumber });
  button("#snap").onclick = () => refresh({ snaps: !state.snaps });
  button("#undo").onclick = undo;
  button("#redo").onclick = redo;
  button("#save").onclick = save;
  button("#save-template").onclick = saveTemplate;
  addEventListener("beforeunload", (event) => state.status.document.unsaved && event.preventDefault());
  mountFiles();
  onRefresh(paint);
}

function mountFiles() {
  const chooser = input("#file");
  button("#add-file").onclick = () => chooser.click();
  chooser.onchange = () => {
    addFiles([...(chooser.files ?? [])]);
    chooser.value = "";
  };
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    const pane = event.target instanceof Element ? event.target.closest("figure") : null;
    addFiles([...(event.dataTransfer?.files ?? [])], pane ? pixelIn(pane, event) : undefined);
  });
}

function paint() {
  const { scene, connected } = state;
  const {
    document: { unsaved, canUndo, canRedo },
    bake,
  } = state.status;
  document.title = `${unsaved ? "• " : ""}${scene.name} – Spillway`;
  setText("#scene-name", scene.name);
  setText("#saved", unsaved ? "Unsaved changes" : "Saved");
  find("#saved", HTMLElement).classList.toggle("unsaved", unsaved);
  for (const mode of MODES) button(`#mode-${mode}`).ariaPressed = `${state.mode === mode}`;
  for (const form of FORMS) button(`#form-${form}`).ariaPressed = `${state.form === form}`;
  for (const tool of TOOL_NAMES) {
    Object.assign(button(`#tool-${tool}`), {
      ariaPressed: `${state.tool === tool}`,
      hidden: TOOLS[tool].mode !== state.mode,
    });
  }
  setText("#add-file span", scene.dimension === 2 ? "Image" : "Mesh");
  find("#forms", HTMLElement).hidden = !TOOLS[state.tool].hasForms;
  find("#picking", HTMLElement).hidden = !TOOLS[state.tool].onLiquid;
  input("#brush").value = `${state.brush}`;
  button("#snap").ariaPressed = `${state.snaps}`;
  button("#undo").disabled = !connected || !(canUndo || state.picked.length > 0);
  button("#redo").disabled = !connected || !canRedo;
  button("#save").disabled = !connected || !unsaved;
  const isSaved = bake.current && bake.saved;
  button("#save-template").disabled =
    !connected || !bake.current || !bake.report?.success || (isSaved && !unsaved);
  button("#save-template").title = `Save the scene, and its baked template as ${scene.template}`;
  setText("#save-template", isSaved && !unsaved ? "Template saved" : "Save template");
  setText("#hint", hint());
}

function hint() {
  const { tool, step, camera, picked, shows } = state;
  if (!shows.overlays) return "";
  if (step === 0 && (TOOLS[tool].needsTime || (TOOLS[tool].onLiquid && tables().fluid.length === 0))) {
    return "Play or scrub to the moment that you want to change.";
  }
  if (tool !== "move") return TOOLS[tool].hint;
  if (picked.length > 0) return "Drag the orange handles to move, turn or scale the picked liquid.";
  if (state.aim.some(Boolean) && tables().window.some(({ aim }) => aim))
    return "To change the edit, drag the sight back, or click its name on the timeline.";
  if (tables().window[activeWindowIndex()]?.aim)
    return "Drag the yellow sight to try the aim, and the yellow squares to set its range.";
  if (activeEdit()) return "Drag a handle to change this edit, or liquid to make another.";
  return `${TOOLS.move.hint} ${camera.isFlat ? "Right-drag pans" : "Right-drag orbits, Shift-drag pans"}, and the wheel zooms.`;
}
