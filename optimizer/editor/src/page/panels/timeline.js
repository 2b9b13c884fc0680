// The timeline: a ruler, and a lane for each window with a row for each of its edits.

import { activate, commit, duplicateActive, seek, toggleMute, visit } from "../actions.js";
import { ChangeDetector } from "../change-detector.js";
import { allEdits, titleOf } from "../scene/edits.js";
import { traitsOf } from "../scene/kinds.js";
import { isActive, tables } from "../scene/tables.js";
import { isMuted, windowSpan } from "../scene/windows.js";
import { onRefresh, refresh, state } from "../state.js";
import { verdictOf } from "../verdict/verdicts.js";
import { find, iconButton, make } from "./dom.js";
import { beginRenaming } from "./inspector.js";
import { editParts, windowParts } from "./lanes.js";

/** @typedef {import("./lanes.js").Part} Part */

const EYE = "M2 10c4-7 12-7 16 0-4 7-12 7-16 0m6 0a2 2 0 1 0 4 0 2 2 0 1 0-4 0";
const COPY = "M7 7h10v10H7zM13 4V3H3v10h1";
const CLICK_PIXELS = 3;

const [ruled, laid] = [new ChangeDetector(), new ChangeDetector()];
/** @type {WeakMap<EventTarget, Part>} */
const parts = new WeakMap();
/** The lanes are made again during a drag, so the footer holds the pointer. @type {{ part?: Part, x: number, hasMoved: boolean } | null} */
let press = null;

export function mountTimeline() {
  const footer = find("footer", HTMLElement);
  footer.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !(event.target instanceof Element) || !event.target.closest(".track")) return;
    footer.setPointerCapture(event.pointerId);
    press = { part: parts.get(event.target), x: event.clientX, hasMoved: false };
    if (!press.part) seek(stepAt(event.clientX));
  });
  footer.addEventListener("pointermove", ({ clientX }) => {
    if (!press) return;
    const { part, x } = press;
    press.hasMoved ||= Math.abs(clientX - x) > CLICK_PIXELS;
    if (!part?.drag) return seek(stepAt(clientX));
    if (!press.hasMoved) return;
    const by = Math.round(stepAt(clientX) - stepAt(x));
    if (!isActive(part.owner)) activate(part.owner);
    refresh({ dragged: by === 0 ? [] : part.drag(by) });
    if (part.shows) seek(part.from + by);
  });
  footer.addEventListener("pointerup", () => {
    const { part, hasMoved } = press ?? {};
    press = null;
    if (part && !hasMoved) choose(part);
    else if (part && state.dragged.length > 0) commit(state.dragged);
  });
  const abandon = () => {
    if (press) refresh({ dragged: [] });
    press = null;
  };
  footer.addEventListener("pointercancel", abandon);
  addEventListener("keydown", ({ key }) => key === "Escape" && abandon());
  onRefresh(paint);
}

/** @param {Part} part */
function choose({ owner, shows, from }) {
  if (!isActive(owner)) activate(owner);
  if (shows) seek(from);
  else if (owner.length > 2) visit(owner);
}

/** @param {number} x */
function stepAt(x) {
  const { left, width } = find("#ruler", HTMLElement).getBoundingClientRect();
  return ((x - left) / width) * state.scene.steps;
}

/** @type {(element: HTMLElement, from: number, to?: number) => HTMLElement} */
function placed(element, from, to) {
  const { steps } = state.scene;
  element.style.left = `${(100 * Math.min(from, steps)) / steps}%`;
  if (to !== undefined) element.style.width = `${(100 * Math.max(Math.min(to, steps) - from, 0)) / steps}%`;
  return element;
}

function paint() {
  const { scene, step, status, view } = state;
  const simulated = Math.min(status.baseline.end, (view !== "before" && status.result?.reel.end) || Infinity);
  placed(find("#simulated", HTMLElement), 0, simulated - 1);
  placed(find("#playhead", HTMLElement), step);
  Object.assign(find("#ruler", HTMLElement), { ariaValueNow: `${step}`, ariaValueMax: `${scene.steps}` });
  if (ruled.changed([scene.steps])) paintRuler();

  const spans = tables().window.map((_, index) => windowSpan(index));
  const verdicts = allEdits()
    .map(verdictOf)
    .map(({ tone, title }) => [tone, title]);
  if (laid.changed([tables(), state.active, JSON.stringify([spans, verdicts])])) paintLanes();
}

function paintRuler() {
  const { steps } = state.scene;
  const sizes = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(steps / 10)));
  const stride = sizes.find((size) => size >= Math.max(steps / 12, 1)) ?? 1;
  const ticks = Array.from({ length: Math.floor(steps / stride) + 1 }, (_, index) =>
    placed(make("span", { className: "tick" }, `${index * stride}`), index * stride),
  );
  find("#ticks", HTMLElement).replaceChildren(...ticks);
}

/** @param {Part} part */
function partElement(part) {
  const { name, look, from, to, owner } = part;
  const element = make("span", { className: `part ${look}`, title: name, ariaLabel: name, role: "img" });
  element.classList.toggle("active", isActive(owner));
  parts.set(element, part);
  return placed(element, from, to);
}

/** A new window gets its lane once it is made, since the view would shrink under the drag that makes it. */
function paintLanes() {
  const saved = state.scene.tables.window ?? [];
  const lanes = tables()
    .window.slice(0, saved.length)
    .map((window, index) => {
      const edits = allEdits()
        .filter((listed) => listed.window === index)
        .slice(0, saved[index].edit.length);
      const rows = edits.map((listed) =>
        make(
          "div",
          {
            className: `row ${listed.edit.kind} ${traitsOf(listed.edit).isDry ? "dry" : ""} ${listed.edit.mute ? "muted" : ""}`,
          },
          ...editParts(listed).map(partElement),
        ),
      );
      const behind = isMuted(window) ? [] : windowParts(index, edits).map(partElement);
      return make(
        "div",
        { className: "lane" },
        make("div", { className: "labels" }, ...edits.map(label)),
        make("div", { className: "track" }, ...behind, ...rows),
      );
    });
  find("#lanes", HTMLElement).replaceChildren(...lanes);
  document.querySelector("#lanes .label.active")?.scrollIntoView({ block: "nearest" });
}

/** @param {ListedEdit} listed */
function label(listed) {
  const { edit, path } = listed;
  const [{ tone, title }, name] = [verdictOf(listed), titleOf(edit)];
  // The row is made again by the first click, so the second is told by its count.
  const onclick = (/** @type {MouseEvent} */ { detail }) =>
    detail > 1 ? beginRenaming(listed) : visit(path);
  const copy = () => {
    activate(path);
    duplicateActive();
  };
  return make(
    "div",
    { className: `label ${tone} ${isActive(path) ? "active" : ""} ${edit.mute ? "muted" : ""}` },
    make(
      "button",
      { className: "title", title: `${name}: ${title}`, onclick },
      make("i", {}),
      make("span", {}, name),
    ),
    iconButton(`Duplicate ${name}`, COPY, copy),
    iconButton(`${edit.mute ? "Unmute" : "Mute"} ${name}`, edit.mute ? `${EYE}M3 17 17 3` : EYE, () =>
      toggleMute(listed),
    ),
  );
}
