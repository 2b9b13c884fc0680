// What the user can ask for. Requests go one at a time, in order.

import {
  activeEdit,
  allEdits,
  changesNothing,
  firstStep,
  freeName,
  kindOf,
  lastStep,
  retimed,
} from "./scene/edits.js";
import { withFollowUps } from "./scene/follow-ups.js";
import { traitsOf } from "./scene/kinds.js";
import { movedShape } from "./scene/shape.js";
import { apply, savedTables, setting, tables, valueAt, written } from "./scene/tables.js";
import { bakedWindows, isLoop, keyframeSpan, windowSpan } from "./scene/windows.js";
import { sceneSize } from "./scene/world.js";
import { Disconnected, accept, requestJson } from "./server.js";
import { refresh, state } from "./state.js";
import { add, clamp, distance, times } from "./vector.js";

/** The fewest steps between an edit and its copy. */
const COPY_GAP = 20;

let queue = Promise.resolve();

/** A failure is shown as a notice. @param {() => Promise<void>} work */
export function attempt(work) {
  queue = queue.then(work).then(
    () => refresh({ refusal: null }),
    // A lost connection has a notice of its own.
    (error) => refresh({ refusal: error instanceof Disconnected ? null : error.message, dragged: [] }),
  );
  return queue;
}

/** @type {(route: string, body?: string) => Promise<void>} */
const post = async (route, body = "") => accept(await requestJson(route, body));

/** @type {(route: string, body?: () => Promise<string>) => Promise<void>} */
const revise = (route, body) =>
  attempt(async () => {
    await post(route, await body?.());
    await bakeIfDue();
  });

/** While the scene itself is being built, each change would throw the bake away, so it waits. */
async function bakeIfDue() {
  const { bake } = state.status;
  const isBaked = bake.current && bake.phase !== "cancelled";
  if (state.bakesOnChange && state.mode === "edits" && bakedWindows().length > 0 && !isBaked)
    await post("bake");
}

/** For changes that did not come from this page. */
export const catchUp = () => attempt(bakeIfDue);

/** @type {(changes: Change[]) => Promise<void>} */
export async function commit(changes) {
  const all = [...state.picked, ...changes];
  refresh({ dragged: changes, snapped: null });
  const edit = activeEdit()?.edit;
  if (state.picked.length > 0 && edit && changesNothing(edit)) return refresh({ picked: all, dragged: [] });
  await revise("change", async () =>
    JSON.stringify({ version: state.scene.version, changes: await withFollowUps(all) }),
  );
  if (state.dragged === changes) refresh({ dragged: [] });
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

/** @param {Mode} mode */
export function setMode(mode) {
  if (mode === state.mode) return;
  refresh({ mode, tool: mode === "scene" ? "select" : "move", active: null, picked: [] });
  // The scene is arranged as it is written, with no cup moved by an aim.
  centerAim();
  catchUp();
}

/** Drops any pick. @param {Path | null} active */
export function activate(active) {
  if (active) setMode(active[0] === "window" ? "edits" : "scene");
  refresh({ active, picked: [] });
}

/** Activates something, and goes to where it can be seen. @param {Path} path */
export function visit(path) {
  activate(path);
  centerAim();
  const edit = activeEdit()?.edit;
  if (edit) seek(edit.points || edit.region ? lastStep(edit) : firstStep(edit));
  if (path[0] === "fluid") seek(0);
}

export function removeActive() {
  const { active, picked } = state;
  if (!active || active[0] === "simulation") return;
  activate(null);
  if (picked.length > 0) return;
  const [kind, index] = active;
  const isLastEdit = kind === "window" && tables().window[Number(index)].edit.length === 1;
  // Regions name the obstacles that they move with by number.
  const renumbered = allEdits().flatMap(({ edit: { moves_with: number = 0 }, path }) =>
    kind === "obstacle" && number > Number(index)
      ? setting(path, { moves_with: number - 1 > Number(index) ? number - 1 : null })
      : [],
  );
  commit([...renumbered, { path: isLastEdit ? [kind, index] : active, value: null }]);
}

/** A copy of an object goes beside it, and one of an edit after it. */
export function duplicateActive() {
  const [{ active, picked, camera }, listed, root] = [state, activeEdit(), savedTables()];
  if (!active || picked.length > 0 || active[0] === "simulation") return;
  if (listed) return duplicateEdit(listed, root);
  if (active[0] === "window") return;
  const [original, shift] = [valueAt(root, active), times(camera.right, sceneSize() / 8)];
  const path = [active[0], valueAt(root, [active[0]]).length];
  const beside = original.position
    ? setting(path, { position: written(add(original.position, shift)) })
    : movedShape(original, path, shift);
  activate(path);
  commit([{ path, value: original }, ...beside]);
}

/** The copy has a window of its own, and takes the original's liquid. @type {(listed: ListedEdit, root: Tables) => void} */
function duplicateEdit({ edit, window: index, path: original }, root) {
  const window = root.window[index];
  const { start, end } = windowSpan(index);
  const lead = Math.max(keyframeSpan(window).first - start, COPY_GAP);
  const later = isLoop(window) ? 0 : end + lead - firstStep(edit);
  const takesLiquid = Boolean(edit.select) && !traitsOf(edit).picksEarlier && later > 0 && !edit.mute;
  const naming = takesLiquid ? setting(original, { name: edit.name ?? freeName(kindOf(edit), root) }) : [];
  naming.forEach((change) => apply(root, change));
  const copy = {
    ...edit,
    name: freeName(edit.name?.replace(/ \d+$/, "") ?? kindOf(edit), root),
    from_edit: takesLiquid ? naming[0].value : edit.from_edit,
    // Two loops would fight over one stream, so the copy of one starts muted.
    mute: isLoop(window) || edit.mute,
  };
  const steps = typeof window.steps === "number" ? lead + lastStep(edit) - firstStep(edit) : window.steps;
  const path = ["window", root.window.length, "edit", 0];
  activate(path);
  commit([
    ...naming,
    { path: path.slice(0, 2), value: { ...window, steps, edit: [copy] } },
    ...retimed({ edit, path }, (step) => step + later),
  ]).then(() => state.refusal || visit(path));
}

/** @param {ListedEdit} listed */
export const toggleMute = ({ edit, path }) => commit(setting(path, { mute: edit.mute ? null : true }));

/** @param {number} step */
export function seek(step) {
  refresh({ step: clamp(Math.round(step) || 0, 0, tables().simulation.steps), playing: false });
}

const centerAim = () => state.aim.some(Boolean) && tryAim([0, 0, 0]);

let isAiming = false;

/** Each offset is replayed as far as the playhead before the next is sent, so that the view keeps up with a drag. @param {Vector} aim */
export async function tryAim(aim) {
  refresh({ aim });
  if (isAiming) return;
  isAiming = true;
  for (let sent = null; sent !== state.aim && state.connected;) {
    const offset = (sent = state.aim);
    await attempt(() => post("aim", JSON.stringify(offset)));
    const isReplaying = () => {
      const { result, bake } = state.status;
      if (!result || bake.phase !== "done" || result.reel.error || !state.connected) return false;
      return (
        distance(result.aim, offset) > 1e-9 || result.reel.end <= Math.min(state.step, state.scene.steps)
      );
    };
    while (isReplaying()) await new Promise(requestAnimationFrame);
  }
  isAiming = false;
}

/** @type {(name: string, parts: BlobPart[], type: string) => void} */
export function download(name, parts, type) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(parts, { type }));
  link.download = name;
  link.click();
  URL.revokeObjectURL(link.href);
}

export const downloadScene = () => download(state.scene.name, [state.scene.text], "application/toml");
