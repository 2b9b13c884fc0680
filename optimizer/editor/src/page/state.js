// All that the page knows. Whoever changes it calls `refresh`, and everything is drawn from it.

import { Camera } from "./view/camera.js";

export const state = {
  /** `scene` and `status` are loaded before anything is drawn. */
  scene: /** @type {Scene} */ ({}),
  status: /** @type {Status} */ ({}),
  scenery: /** @type {SceneryItem[]} */ ([]),
  connected: true,
  /** How often `refresh` has been called. */
  changes: 0,
  /** The message of the last refused request, until another succeeds. */
  refusal: /** @type {string | null} */ (null),

  step: 0,
  playing: false,
  view: /** @type {Run | "both"} */ ("after"),
  showsForces: true,
  camera: new Camera(),

  tool: /** @type {Tool} */ ("move"),
  /** The radius of a pick, in particle radii. */
  brush: 7,
  /** The image that the image tool is about to place. */
  image: /** @type {string | null} */ (null),
  bakesOnChange: true,
  active: /** @type {Active | null} */ (null),
  /** Liquid that is picked but not yet moved: an edit that the scene does not have. */
  picked: /** @type {Change[]} */ ([]),
  /** What the drag under way would change. */
  dragged: /** @type {Change[]} */ ([]),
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
