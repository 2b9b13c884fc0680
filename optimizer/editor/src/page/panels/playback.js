// Playing, and the playhead.

import { seek } from "../actions.js";
import { frameOf } from "../frames.js";
import { onRefresh, refresh, state } from "../state.js";
import { button, find, input, setText } from "./dom.js";

const STEPS_FETCHED_AHEAD = 3;

/** While playing: the step that is due, with its fraction, and when that was worked out. */
let clock = { step: 0, time: 0 };

export function mountPlayback() {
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

export const playbackSpeed = () => Number(find("#speed", HTMLSelectElement).value);

/** Moves the playhead in real time, but never past what has been simulated or has arrived. */
export function advancePlayback() {
  if (!state.playing) return;
  const { scene, status, view } = state;
  /** @type {Run[]} */
  const runs = view === "both" ? ["before", "after"] : [view];
  /** @type {(step: number) => boolean} */
  const isThere = (step) => runs.map((run) => frameOf(run, step)).every(Boolean);
  const time = performance.now();
  const speed = playbackSpeed();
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

function paint() {
  const { scene, step, playing } = state;
  input("#step").max = `${scene.steps}`;
  if (document.activeElement !== input("#step")) input("#step").value = `${step}`;
  Object.assign(button("#play"), { ariaPressed: `${playing}`, ariaLabel: playing ? "Pause" : "Play" });
  setText("#clock", `${(step * scene.dt).toFixed(2)} s`);
}
