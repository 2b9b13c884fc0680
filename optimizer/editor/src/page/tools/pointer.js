// The mouse, pen or finger in a pane.

import { activate, commit } from "../actions.js";
import { activeEdit, isActive } from "../scene/edits.js";
import { refresh, state } from "../state.js";
import { pixelsApart } from "../vector.js";
import { beginImage, beginKeepOut, beginMove, beginPathline } from "./create.js";
import { handles } from "./handles.js";
import { liquidUnder } from "./pick.js";

const GRAB_PIXELS = 11;
const CLICK_PIXELS = 3;

/** @typedef {{ start: Pixel, hasMoved: boolean, move: (pixel: Pixel) => void, end: (hasMoved: boolean) => void }} Press */

export class Pointer {
  /** @type {Pixel | null} */
  pixel = null;
  /** @type {Press | null} */
  press = null;

  /** @param {HTMLElement} element @param {() => Frame | null} frame what the pane shows */
  constructor(element, frame) {
    this.frame = frame;
    /** @type {(event: MouseEvent) => Pixel} */
    const locate = ({ clientX, clientY }) => {
      const { left, top } = element.getBoundingClientRect();
      return { x: clientX - left, y: clientY - top };
    };
    element.addEventListener("pointerdown", (event) => {
      if (this.press) return;
      element.setPointerCapture(event.pointerId);
      this.pixel = locate(event);
      this.press = this.begin(this.pixel, event);
    });
    element.addEventListener("pointermove", (event) => this.move(locate(event)));
    element.addEventListener("pointerup", () => {
      this.press?.end(this.press.hasMoved);
      this.press = null;
      refresh();
    });
    element.addEventListener("pointercancel", () => this.abandon());
    element.addEventListener("pointerleave", () => {
      this.pixel = null;
      refresh();
    });
    element.addEventListener("contextmenu", (event) => event.preventDefault());
    element.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        state.camera.zoom(Math.exp(event.deltaY * (event.deltaMode ? 0.04 : 0.0012)), locate(event));
        refresh();
      },
      { passive: false },
    );
    addEventListener("keydown", (event) => event.key === "Escape" && this.abandon());
  }

  abandon() {
    if (this.press) refresh({ dragged: [] });
    this.press = null;
  }

  /** @param {Pixel} pixel */
  move(pixel) {
    const { press } = this;
    this.pixel = pixel;
    if (press) press.hasMoved ||= pixelsApart(pixel, press.start) > CLICK_PIXELS;
    if (press?.hasMoved) press.move(pixel);
    refresh();
  }

  /** What a press would take hold of. */
  hover() {
    const [{ pixel }, frame] = [this, this.frame()];
    if (!pixel || this.press) return {};
    const handle = handleUnder(pixel);
    const picks = !handle && !state.playing && (state.tool === "move" || state.tool === "pathline");
    return { handle, liquid: picks && frame ? liquidUnder(frame, pixel)?.shown : undefined };
  }

  /** @param {Pixel} start @param {PointerEvent} event @returns {Press} */
  begin(start, event) {
    const isPlain = event.button === 0 && !event.altKey && !event.shiftKey;
    const gesture = isPlain ? this.gestureAt(start) : null;
    if (gesture) {
      const { version } = state.scene;
      return {
        start,
        hasMoved: false,
        move: (pixel) => version === state.scene.version && refresh({ dragged: gesture(pixel) }),
        end: (hasMoved) => {
          if (!hasMoved || state.dragged.length === 0) return;
          commit(state.dragged);
          const end = state.tool === "pathline" ? activeEdit()?.points?.at(-1)?.step : undefined;
          refresh({ tool: "move", step: end ?? state.step });
        },
      };
    }
    const orbits = !state.camera.isFlat && event.button !== 1 && !event.shiftKey;
    let last = start;
    return {
      start,
      hasMoved: false,
      move: (pixel) => {
        state.camera[orbits ? "orbit" : "pan"](pixel.x - last.x, pixel.y - last.y);
        last = pixel;
      },
      end: (hasMoved) => isPlain && !hasMoved && activate(null),
    };
  }

  /** @param {Pixel} start @returns {Gesture | null} */
  gestureAt(start) {
    const handle = handleUnder(start);
    if (handle) {
      if (!isActive(handle.owner.window, handle.owner.edit)) activate(handle.owner);
      return handle.begin(start);
    }
    const { tool, image, scene } = state;
    const frame = this.frame();
    const liquid = frame && liquidUnder(frame, start);
    if (!frame || (!liquid && (tool === "move" || tool === "pathline"))) return null;
    // The frame on screen may lag behind the playhead, and it is what the user means.
    refresh({ playing: false, step: frame.step });
    if (frame.step === (tool === "pathline" ? scene.steps : 0)) {
      refresh({
        refusal:
          frame.step === 0
            ? "No force can change the start. Go to a later step first."
            : "A pathline needs steps to run in. Go to an earlier step first.",
      });
      return null;
    }
    if (tool === "keep-out") return beginKeepOut(start, liquid?.shown ?? state.camera.target);
    if (tool === "image") return image ? beginImage(start, image) : null;
    return liquid && (tool === "move" ? beginMove : beginPathline)(liquid, start);
  }
}

/** The nearest handle. Of several in one place, the topmost wins. @param {Pixel} pixel */
function handleUnder(pixel) {
  const candidates = handles()
    .reverse()
    .map((handle) => ({
      handle,
      away: Math.round(pixelsApart(state.camera.project(handle.at), pixel) / 3) * 3,
    }));
  return candidates
    .filter(({ away }) => away <= GRAB_PIXELS)
    .sort((a, b) => a.away - b.away)
    .at(0)?.handle;
}
