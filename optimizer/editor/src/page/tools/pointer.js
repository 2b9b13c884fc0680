// The mouse, pen or finger in a pane.

import { activate, commit, visit } from "../actions.js";
import { frameOf } from "../frames.js";
import { isActive, isSamePath } from "../scene/tables.js";
import { refresh, state } from "../state.js";
import { pixelsApart } from "../vector.js";
import { TOOLS, usualTool } from "./catalog.js";
import { handleUnder } from "./handles.js";
import { carrying } from "./object-handles.js";
import { liquidUnder } from "./pick.js";
import { objectsUnder, vesselUnder } from "./snap.js";

const CLICK_PIXELS = 3;
/** A click with a tool that makes something counts as a drag of this size. */
const USUAL_DRAG = { x: 56, y: -28 };

/** @typedef {{ start: Pixel, hasMoved: boolean, move: (pixel: Pixel) => void, end: (hasMoved: boolean) => void }} Press */

/** @type {(element: HTMLElement, event: MouseEvent) => Pixel} */
export function pixelIn(element, { clientX, clientY }) {
  const { left, top } = element.getBoundingClientRect();
  return { x: clientX - left, y: clientY - top };
}

export class Pointer {
  /** @type {Pixel | null} */
  pixel = null;
  /** @type {Press | null} */
  press = null;

  /** @param {HTMLElement} element @param {() => Frame | null} frame what the pane shows */
  constructor(element, frame) {
    this.frame = frame;
    element.addEventListener("pointerdown", (event) => {
      if (this.press) return;
      element.setPointerCapture(event.pointerId);
      this.pixel = pixelIn(element, event);
      this.press = this.begin(this.pixel, event);
    });
    element.addEventListener("pointermove", (event) => this.move(pixelIn(element, event)));
    element.addEventListener("pointerup", () => {
      this.press?.end(this.press.hasMoved);
      this.press = null;
      refresh({ snapped: null });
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
        state.camera.zoom(
          Math.exp(event.deltaY * (event.deltaMode ? 0.04 : 0.0012)),
          pixelIn(element, event),
        );
        refresh();
      },
      { passive: false },
    );
    addEventListener("keydown", (event) => event.key === "Escape" && this.abandon());
  }

  abandon() {
    if (this.press) refresh({ dragged: [], snapped: null });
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

  /** What a press would take hold of. @param {OwnedHandle[]} handles */
  hover(handles) {
    const [{ pixel }, frame, { tool }] = [this, this.frame(), state];
    if (!pixel || this.press) return {};
    const handle = handleUnder(pixel, handles);
    if (handle || state.playing) return { handle };
    return {
      liquid: TOOLS[tool].onLiquid && frame ? liquidUnder(frame, pixel)?.shown : undefined,
      vessel: tool === "keep-in" || tool === "fluid" ? vesselUnder(pixel) : undefined,
      object: tool === "select" ? objectsUnder(pixel).at(0) : undefined,
    };
  }

  /** @param {Pixel} start @param {PointerEvent} event @returns {Press} */
  begin(start, event) {
    const isPlain = event.button === 0 && !event.altKey && !event.shiftKey;
    const gesture = isPlain ? this.gestureAt(start) : null;
    if (typeof gesture === "string") {
      refresh({ refusal: gesture });
      return { start, hasMoved: false, move: () => {}, end: () => {} };
    }
    if (gesture) return changing(start, gesture);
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

  /** A string says why the drag is refused, and null leaves it to the camera. @param {Pixel} start @returns {Gesture | string | null} */
  gestureAt(start) {
    const handle = handleUnder(start);
    if (handle) {
      if (!isActive(handle.owner)) activate(handle.owner);
      return handle.begin(start);
    }
    if (state.tool === "select") {
      const under = objectsUnder(start);
      const object = under.find(({ path }) => isSamePath(path, state.active)) ?? under.at(0);
      if (object) activate(object.path);
      return object ? carrying(object.path, object.at)(start) : null;
    }
    const [{ onLiquid, anywhere, needsTime }, frame] = [TOOLS[state.tool], this.frame()];
    const liquid = frame && liquidUnder(frame, start);
    if (!liquid && !anywhere) return state.tool === "move" ? null : "Start that drag on the liquid.";
    // The frame on screen may lag behind the playhead, and it is what the user means.
    refresh({ playing: false, step: frame?.step ?? state.step, shows: { ...state.shows, overlays: true } });
    if (needsTime && state.step === 0) return "No force can change the start. Go to a later step first.";
    if (!frameOf("source", state.step) && liquid) return "That step is still loading. Try again.";
    return anywhere ? anywhere(start, liquid?.shown) : liquid && (onLiquid?.(liquid, start) ?? null);
  }
}

/** @type {(start: Pixel, gesture: Gesture) => Press} */
function changing(start, gesture) {
  const [{ version }, { tool }] = [state.scene, state];
  /** @param {Pixel} pixel */
  const move = (pixel) => {
    state.snapped = null;
    if (version === state.scene.version) refresh({ dragged: gesture(pixel) });
  };
  /** @param {boolean} hasMoved */
  const end = async (hasMoved) => {
    if (!hasMoved && TOOLS[tool].anywhere) {
      const fills = (tool === "keep-in" || tool === "fluid") && vesselUnder(start);
      move(fills ? start : { x: start.x + USUAL_DRAG.x, y: start.y + USUAL_DRAG.y });
    } else if (!hasMoved) return;
    if (state.dragged.length === 0) return;
    const [{ active }, committed] = [state, commit(state.dragged)];
    if (tool === usualTool()) return;
    refresh({ tool: usualTool() });
    await committed;
    if (active && isActive(active) && !state.refusal && tool !== "keep-in") visit(active);
  };
  return { start, hasMoved: false, move, end };
}
