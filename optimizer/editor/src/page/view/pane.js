// One run of the scene on screen: its liquid, and the marks and handles over it.

import { frameOf, rangeFor } from "../frames.js";
import { find, setText } from "../panels/dom.js";
import { state } from "../state.js";
import { handles } from "../tools/handles.js";
import { Pointer } from "../tools/pointer.js";
import { ChangeDetector } from "../change-detector.js";
import { drawForces, drawMarks } from "./marks.js";
import { COLORS, Pen } from "./pen.js";
import { Renderer } from "./renderer.js";

export class Pane {
  /** Stays on screen until the next has arrived. @type {Frame | null} */
  frame = null;
  marks = new ChangeDetector();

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

  draw() {
    const { run } = this;
    const { camera, status } = state;
    const step = Math.min(state.step, rangeFor(run, state.step).end - 1);
    if (status.baseline.end === 0) this.frame = null;
    else this.frame = frameOf(run, Math.max(step, 0)) ?? this.frame;

    const [width, height] = [camera.width, camera.height].map((side) => Math.round(side * devicePixelRatio));
    for (const canvas of this.canvases) {
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    }
    this.renderer.draw(this.frame);
    const { result, baseline } = status;
    if (
      this.marks.changed([
        state.changes,
        this.frame,
        width,
        height,
        baseline.end,
        result?.reel.id,
        result?.current,
      ])
    )
      this.drawOverlay();
    Object.assign(this.element.dataset, { reel: this.frame?.rangeId, step: this.frame?.step });
    setText(`#${run} .note`, this.note(step));
  }

  drawOverlay() {
    const { pen, element } = this;
    pen.clear();
    if (state.showsForces && this.frame) drawForces(pen, this.frame);
    drawMarks(pen);
    const { handle: hovered, liquid } = this.pointer.hover();
    if (liquid) {
      const radius = (state.brush * state.scene.particleRadius) / state.camera.pixelSize(liquid);
      pen.discs([liquid], () => radius, { color: COLORS.selected, fill: 0.15 });
    }
    handles().forEach((handle) => pen.handle(handle, handle.name === hovered?.name));

    element.style.cursor = hovered ? "grab" : liquid || state.tool !== "move" ? "crosshair" : "default";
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
