// All that the page knows. Whoever changes it calls `refresh`, and everything is drawn from it.

import { Camera } from "./view/camera.js";

export const state = {
  /** `scene` and `status` are loaded before anything is drawn. */
  scene: /** @type {Scene} */ ({}),
  status: /** @type {Status} */ ({}),
  /** What the latest finished bake chose for each edit. */
  choices: { bake: 0, edits: /** @type {EditChoice[]} */ ([]) },
  connected: true,
  /** How often `refresh` has been called. */
  changes: 0,
  /** The message of the last refused request, until another succeeds. */
  refusal: /** @type {string | null} */ (null),

  step: 0,
  playing: false,
  view: /** @type {Run | "both"} */ ("after"),
  shows: { overlays: true, forces: false, ghost: false, host: true },
  camera: new Camera(),
  /** The offset that aimed windows are tried with. */
  aim: [0, 0, 0],
  /** Frames from a game's own solver, by the numbers in their files' names, and how those map to steps. */
  host: { frames: /** @type {Map<number, Float32Array>} */ (new Map()), stride: 1, offset: 0 },
  /** Long work in the page, such as drawing an animation. */
  task: /** @type {{ title: string, share: number } | null} */ (null),

  mode: /** @type {Mode} */ ("edits"),
  tool: /** @type {Tool} */ ("move"),
  /** What the tools that make a shape make. */
  form: /** @type {"ball" | "block"} */ ("ball"),
  /** The radius of a pick, in particle radii. */
  brush: 7,
  snaps: true,
  bakesOnChange: true,
  /** The table that is being worked on, such as `["window", 0, "edit", 1]` or `["obstacle", 2]`. */
  active: /** @type {Path | null} */ (null),
  /** Liquid that is picked but not yet moved: an edit that the scene does not have. */
  picked: /** @type {Change[]} */ ([]),
  /** What the drag under way would change. */
  dragged: /** @type {Change[]} */ ([]),
  /** What that drag has snapped to. */
  snapped: /** @type {{ at: Vector, label: string } | null} */ (null),
};

/** @type {(() => void)[]} */
const listeners = [];
let isDue = false;

/** @param {() => void} listener */
export function onRefresh(listener) {
  listeners.push(listener);
}

/** @param {Partial<typeof state>} [changed] */
export function refresh(changed) {
  Object.assign(state, changed);
  state.changes++;
  repaint();
}

/** For updates of the server's progress, which come often and seldom change the view. */
export function repaint() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    listeners.forEach((listener) => listener());
  });
}
