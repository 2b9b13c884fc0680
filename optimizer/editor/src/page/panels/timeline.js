// The playhead, and the windows and keyframes along the run.

import { seek, visit } from "../actions.js";
import { frameOf } from "../frames.js";
import { isActive, stepsOf, titleOf, windowSpan, windows } from "../scene/edits.js";
import { onRefresh, refresh, state } from "../state.js";
import { ChangeDetector } from "../change-detector.js";
import { button, find, input, make, setText } from "./dom.js";

const STEPS_FETCHED_AHEAD = 3;

const marks = new ChangeDetector();
/** While playing: the step that is due, with its fraction, and when that was worked out. */
let clock = { step: 0, time: 0 };

export function mountTimeline() {
  input("#scrubber").oninput = () => seek(input("#scrubber").valueAsNumber);
  // Pressing the slider's thumb changes no value, so it fires no input event.
  input("#scrubber").onpointerdown = () => seek(state.step);
  input("#step").onchange = () => {
    seek(input("#step").valueAsNumber);
    input("#step").blur();
  };
  button("#play").onclick = () => {
    clock = { step: state.step, time: performance.now() };
    refresh({ playing: !state.playing });
  };
  onRefresh(paint);
}

/** Moves the playhead in real time, but never past what has been simulated or has arrived. */
export function advancePlayback() {
  if (!state.playing) return;
  const { scene, status, view } = state;
  /** @type {Run[]} */
  const runs = view === "both" ? ["before", "after"] : [view];
  /** @type {(step: number) => boolean} */
  const isThere = (step) => runs.map((run) => frameOf(run, step)).every(Boolean);
  const time = performance.now();
  const speed = Number(find("#speed", HTMLSelectElement).value);
  const last =
    Math.min(status.baseline.end, view === "before" ? Infinity : (status.result?.reel.end ?? Infinity)) - 1;
  const isWaiting = Math.floor(clock.step) !== state.step;
  const due = clock.step + (isWaiting ? 0 : (Math.min(time - clock.time, 250) / 1000 / scene.dt) * speed);
  clock = { step: state.step >= scene.steps ? 0 : Math.max(Math.min(due, last), 0), time };
  const wanted = Math.floor(clock.step);
  if (isThere(wanted)) state.step = wanted;
  for (let ahead = 1; ahead <= STEPS_FETCHED_AHEAD; ahead++) isThere(wanted + ahead);
  refresh();
}

/** @type {(element: HTMLElement, from: number, to?: number) => HTMLElement} */
function placed(element, from, to) {
  element.style.left = `${(100 * from) / state.scene.steps}%`;
  if (to !== undefined) element.style.width = `${(100 * (to - from)) / state.scene.steps}%`;
  return element;
}

function paint() {
  const { scene, step, status, playing } = state;
  for (const field of [input("#scrubber"), input("#step")]) {
    field.max = `${scene.steps}`;
    if (field.type === "range" || document.activeElement !== field) field.value = `${step}`;
  }
  Object.assign(button("#play"), { ariaPressed: `${playing}`, ariaLabel: playing ? "Pause" : "Play" });
  setText("#clock", `of ${scene.steps} · ${(step * scene.dt).toFixed(3)} s`);
  placed(find("#simulated", HTMLElement), 0, Math.max(status.baseline.end - 1, 0));

  const spans = windows().map((_, index) => windowSpan(index));
  if (!marks.changed([windows(), state.active, JSON.stringify(spans)])) return;
  const stride =
    [1, 2, 5, 10]
      .map((digit) => digit * 10 ** Math.floor(Math.log10(scene.steps / 10)))
      .find((size) => size >= Math.max(scene.steps / 12, 1)) ?? 1;
  const ticks = Array.from({ length: Math.floor(scene.steps / stride) + 1 }, (_, index) =>
    placed(make("span", { className: "tick" }, `${index * stride}`), index * stride),
  );
  const bars = windows().map(({ replay }, index) =>
    placed(
      make("span", { className: "span" }),
      spans[index].start,
      replay === "loop" ? scene.steps : spans[index].end,
    ),
  );
  const keyframes = windows().flatMap(({ edit: edits }, window) =>
    edits.flatMap((edit, number) =>
      stepsOf(edit).map((at) => {
        const title = `${titleOf(edit)}, step ${at}`;
        const onclick = () => {
          if (!isActive(window, number)) visit({ window, edit: number });
          seek(at);
        };
        return placed(
          make("button", {
            className: `keyframe ${edit.kind}`,
            title,
            ariaLabel: title,
            ariaPressed: `${isActive(window, number)}`,
            onclick,
          }),
          at,
        );
      }),
    ),
  );
  find("#marks", HTMLElement).replaceChildren(...ticks, ...bars, ...keyframes);
}
