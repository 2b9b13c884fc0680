// One run of the scene on screen: its liquid, and the marks and handles over it.

import { ChangeDetector } from "../change-detector.js";
import { frameOf, rangeFor } from "../frames.js";
import { find, setText } from "../panels/dom.js";
import { state } from "../state.js";
import { usualTool } from "../tools/catalog.js";
import { handles } from "../tools/handles.js";
import { Pointer } from "../tools/pointer.js";
import { drawForces, drawMarks, drawRim } from "./marks.js";
import { drawObjectMarks, outlineObject } from "./object-marks.js";
import { COLORS, Pen } from "./pen.js";
import { Renderer } from "./renderer.js";

export class Pane {
  /** Stays on screen until the next has arrived. @type {Frame | null} */
  frame = null;
  /** @type {Frame | null} */
  ghost = null;
  drawn = new ChangeDetector();

  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    this.element = find(`#${run}`, HTMLElement);
    this.canvases = [".liquid", ".marks"].map((layer) => find(`#${run} ${layer}`, HTMLCanvasElement));
    this.renderer = new Renderer(this.canvases[0]);
    this.pen = new Pen(this.canvases[1]);
    this.pointer = new Pointer(this.element, () => this.frame);
  }

  get isShown() {
    return state.view === this.run || state.view === "both";
  }

  /** @param {boolean} [isForExport] leaves out the handles */
  draw(isForExport = false) {
    const { run } = this;
    const { camera, status } = state;
    const step = Math.min(state.step, rangeFor(run, state.step).end - 1);
    this.frame = frameOf(run, Math.max(step, 0)) ?? (status.baseline.error && step < 0 ? null : this.frame);
    // New edits are sized and timed by the liquid at the start, and pick from the flow that has no edit here.
    frameOf("before", 0);
    if (!state.playing && !isForExport) frameOf("source", state.step);

    const [width, height] = [camera.width, camera.height].map((side) => Math.round(side * devicePixelRatio));
    for (const canvas of this.canvases) {
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    }
    const hasGhost = state.shows.ghost && this.frame && this.frame.rangeId !== status.baseline.id;
    this.ghost = hasGhost ? (frameOf("before", Math.max(step, 0)) ?? this.ghost) : null;
    const { result, baseline, bake } = status;
    const news = [baseline.end, result?.reel.id, result?.current, bake.phase, bake.current];
    if (this.drawn.changed([state.changes, this.frame, this.ghost, width, height, isForExport, ...news])) {
      this.renderer.draw(this.frame, this.ghost, run);
      this.drawOverlay(isForExport || state.task !== null);
    }
    Object.assign(this.element.dataset, { reel: this.frame?.rangeId, step: this.frame?.step });
    setText(`#${run} .note`, this.note(step));
  }

  /** @param {boolean} isBare */
  drawOverlay(isBare) {
    const { pen, element } = this;
    pen.clear();
    element.style.cursor = "default";
    if (!state.shows.overlays) return;
    if (state.shows.forces && this.frame) drawForces(pen, this.frame);
    (state.mode === "scene" ? drawObjectMarks : drawMarks)(pen);
    if (isBare) return;
    const all = handles();
    const { handle: hovered, liquid, vessel, object } = this.pointer.hover(all);
    if (liquid) {
      const radius = (state.brush * state.scene.particleRadius) / state.camera.pixelSize(liquid);
      pen.discs([liquid], () => radius, { color: COLORS.selected, fill: 0.15 });
    }
    if (vessel) drawRim(pen, vessel);
    if (object) outlineObject(pen, object, { color: COLORS.handle, opacity: 0.6 });
    all.forEach((handle) => pen.handle(handle, handle === hovered));
    if (state.snapped) {
      pen.discs([state.snapped.at], () => 11, { color: COLORS.handle, width: 2 });
      pen.label(state.snapped.label, state.snapped.at, { color: COLORS.handle });
    }
    const makes = state.tool !== usualTool();
    element.style.cursor = hovered || object ? "grab" : liquid || makes ? "crosshair" : "default";
  }

  /** @param {number} step the latest that can be shown */
  note(step) {
    const { result, bake } = state.status;
    const { frame } = this;
    const notes = [];
    if (this.run === "after" && !result) notes.push("no forces yet");
    else if (this.run === "after" && !result?.current) notes.push("out of date");
    else if (this.run === "after" && result?.draft)
      notes.push(bake.phase === "running" ? "improving" : "unfinished");
    if (step < state.step) {
      notes.push(
        `${rangeFor(this.run, state.step).error ? "stopped" : "simulating, now"} at step ${Math.max(step, 0)}`,
      );
    }
    if (frame && frame.count < frame.total) {
      notes.push(
        `${frame.count.toLocaleString("en")} of ${frame.total.toLocaleString("en")} particles shown`,
      );
    }
    return notes.join(" · ");
  }
}
