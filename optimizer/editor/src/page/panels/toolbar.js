// The bars above and beside the view.

import { chooseImage, redo, save, saveTemplate, undo } from "../actions.js";
import { activeEdit } from "../scene/edits.js";
import { onRefresh, refresh, state } from "../state.js";
import { button, find, input, setText } from "./dom.js";

/** @type {Tool[]} */
const TOOLS = ["move", "pathline", "keep-out", "image"];
/** @type {(typeof state.view)[]} */
const VIEWS = ["before", "after", "both"];

export function mountToolbar() {
  const [file, brush] = [input("#image-file"), input("#brush")];
  for (const tool of TOOLS)
    button(`#tool-${tool}`).onclick = () => (tool === "image" ? file.click() : refresh({ tool }));
  for (const view of VIEWS) button(`#view-${view}`).onclick = () => refresh({ view });
  file.onchange = async () => {
    if (file.files?.[0]) await chooseImage(file.files[0]);
    file.value = "";
  };
  brush.oninput = () => refresh({ brush: brush.valueAsNumber });
  button("#forces").onclick = () => refresh({ showsForces: !state.showsForces });
  button("#fit").onclick = () => {
    state.camera.frame(state.scene);
    refresh();
  };
  button("#undo").onclick = undo;
  button("#redo").onclick = redo;
  button("#save").onclick = save;
  button("#save-template").onclick = saveTemplate;
  addEventListener("beforeunload", (event) => state.status.document.unsaved && event.preventDefault());
  onRefresh(paint);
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
  for (const tool of TOOLS) button(`#tool-${tool}`).ariaPressed = `${state.tool === tool}`;
  for (const view of VIEWS) button(`#view-${view}`).ariaPressed = `${state.view === view}`;
  button("#forces").ariaPressed = `${state.showsForces}`;
  input("#brush").value = `${state.brush}`;
  button("#tool-image").disabled = scene.dimension === 3;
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
  const { tool, step, camera, picked } = state;
  if (tool === "pathline") return "Press on liquid and draw the way that it should go from this step on.";
  if (step === 0) return "Play or scrub to the moment that you want to change.";
  if (tool === "keep-out") return "Drag out a box that should stay dry until this step.";
  if (tool === "image")
    return `Drag out a place for the image. ${picked.length > 0 ? "The picked liquid" : "The liquid around it"} takes its shape.`;
  if (picked.length > 0) return "Drag the orange handles to move, turn or scale the picked liquid.";
  if (activeEdit()) return "Drag a handle to change this edit, or liquid to make another.";
  return `Drag liquid to where it should be at this step. ${camera.isFlat ? "Right-drag pans" : "Right-drag orbits, Shift-drag pans"}, and the wheel zooms.`;
}
