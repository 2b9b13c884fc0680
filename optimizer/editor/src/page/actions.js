// What the user can ask for. Requests go one at a time, in order.

import { activeEdit, changesNothing, firstStep, lastStep, windows } from "./scene/edits.js";
import { accept, requestJson } from "./server.js";
import { refresh, state } from "./state.js";
import { clamp } from "./vector.js";

let queue = Promise.resolve();

/** @param {() => Promise<void>} work */
function attempt(work) {
  queue = queue.then(work).then(
    () => refresh({ refusal: null }),
    // A lost connection is a TypeError, and has a notice of its own.
    (error) => refresh({ refusal: error instanceof TypeError ? null : error.message, dragged: [] }),
  );
  return queue;
}

/** @type {(route: string, body?: string) => Promise<void>} */
const post = async (route, body = "") => accept(await requestJson(route, body));

/** @type {(route: string, body?: () => string) => Promise<void>} */
const revise = (route, body) =>
  attempt(async () => {
    await post(route, body?.());
    await bakeIfDue();
  });

async function bakeIfDue() {
  const { bake } = state.status;
  const isBaked = bake.current && bake.phase !== "cancelled";
  if (state.bakesOnChange && state.scene.windows.length > 0 && !isBaked) await post("bake");
}

/** For changes that did not come from this page. */
export const catchUp = () => attempt(bakeIfDue);

/** @param {Change[]} changes */
export function commit(changes) {
  const all = [...state.picked, ...changes];
  refresh({ dragged: changes });
  const edit = activeEdit();
  if (state.picked.length > 0 && edit && changesNothing(edit)) return refresh({ picked: all, dragged: [] });
  revise("change", () => JSON.stringify({ version: state.scene.version, changes: all })).then(() => {
    if (state.dragged === changes) refresh({ dragged: [] });
  });
}

export const undo = () => (state.picked.length > 0 ? activate(null) : revise("undo"));
export const redo = () => revise("redo");
export const reload = () => revise("reload");
export const save = () => attempt(() => post("save"));
export const saveTemplate = () => attempt(() => post("save-template"));
export const bakeOrCancel = () => {
  const route = state.status.bake.phase === "running" ? "cancel" : "bake";
  return attempt(() => post(route));
};

/** @param {File} file */
export const chooseImage = (file) =>
  attempt(async () => refresh({ image: (await requestJson("image", file)).name, tool: "image" }));

/** Drops any pick. @param {Active | null} active */
export function activate(active) {
  refresh({ active, picked: [] });
}

/** Activates an edit, and goes to where it can be seen. @param {Active} active */
export function visit(active) {
  activate(active);
  const edit = activeEdit();
  if (edit) seek(edit.points ? lastStep(edit) : firstStep(edit));
}

export function removeActive() {
  const { active, picked } = state;
  activate(null);
  if (!active || picked.length > 0) return;
  const path = ["window", active.window];
  const keepsWindow = active.edit !== null && windows()[active.window].edit.length > 1;
  commit([{ path: keepsWindow ? [...path, "edit", Number(active.edit)] : path, value: null }]);
}

/** @param {number} step */
export function seek(step) {
  refresh({ step: clamp(Math.round(step) || 0, 0, state.scene.steps), playing: false });
}

export function downloadScene() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([state.scene.text], { type: "application/toml" }));
  link.download = state.scene.name;
  link.click();
  URL.revokeObjectURL(link.href);
}
