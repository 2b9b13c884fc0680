// What can be dragged. Whatever is active has all of its handles, and other windows and edits one grip.

import { aimOf } from "../scene/aim.js";
import { activeWindowIndex, firstStep, lastStep, unmutedEdits } from "../scene/edits.js";
import { isActive, tables } from "../scene/tables.js";
import { isLoop, isMuted, windowBounds } from "../scene/windows.js";
import { state } from "../state.js";
import { pixelsApart } from "../vector.js";
import { labelCorner, showsWindow } from "../view/marks.js";
import { COLORS } from "../view/pen.js";
import { aimHandles, editHandles } from "./edit-handles.js";
import { objectHandles } from "./object-handles.js";
import { cornerHandles } from "./shape-handles.js";

const GRAB_PIXELS = 11;

/** Those drawn later lie on top. @returns {OwnedHandle[]} */
export function handles() {
  const { active, tool, playing, step } = state;
  if (!state.shows.overlays || (tool !== "move" && tool !== "select")) return [];
  /** @type {(owner: Path, all: Handle[]) => OwnedHandle[]} */
  const owned = (owner, all) => all.map((handle) => ({ ...handle, owner }));
  if (state.mode === "scene") return active ? owned(active, objectHandles(active)) : [];

  const aims = tables().window.flatMap((window, index) => {
    if (!window.aim || isMuted(window)) return [];
    const isOwn = active && activeWindowIndex() === index;
    const all = aimHandles(index, window.aim);
    return owned(isOwn ? active : ["window", index], isOwn && !playing ? all : all.slice(-1));
  });
  if (playing) return aims;
  const windows = tables().window.flatMap((window, index) => {
    const path = ["window", index];
    if (isMuted(window) || index >= state.scene.windows.length || !showsWindow(index)) return [];
    const all = cornerHandles(
      `window ${index + 1}`,
      windowBounds(index),
      path,
      COLORS.window,
      labelCorner(windowBounds(index)),
    );
    return owned(path, isActive(path) ? all.filter(({ look }) => look !== "foot") : all.slice(-1));
  });
  const edits = unmutedEdits().flatMap((listed) => {
    const { edit, path, window } = listed;
    // While an aim is being tried, the targets are not where their handles would be.
    if (aimOf(tables().window[window]).some(Boolean)) return [];
    const isNow = step >= firstStep(edit) && (step <= lastStep(edit) || isLoop(tables().window[window]));
    return owned(path, isActive(path) ? editHandles(listed) : isNow ? editHandles(listed).slice(-1) : []);
  });
  return [...windows, ...edits, ...aims];
}

/** The nearest handle. Of several in one place, the topmost wins. @type {(pixel: Pixel, all?: OwnedHandle[]) => OwnedHandle | undefined} */
export function handleUnder(pixel, all = handles()) {
  const candidates = [...all].reverse().map((handle) => ({
    handle,
    away: Math.round(pixelsApart(state.camera.project(handle.at), pixel) / 3) * 3,
  }));
  return candidates
    .filter(({ away }) => away <= GRAB_PIXELS)
    .sort((a, b) => a.away - b.away)
    .at(0)?.handle;
}
