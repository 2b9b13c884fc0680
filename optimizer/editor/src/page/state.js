// All that the page knows. Whoever changes it calls `refresh`, and everything is drawn from it.

import { Camera } from "./view/camera.js";

export const state = {
  /** Both are there before anything is drawn. */
  scene: /** @type {Scene} */ ({}),
  status: /** @type {Status} */ ({}),
  scenery: /** @type {Prop[]} */ ([]),
  connected: true,
  /** How often `refresh` has been called. */
  changes: 0,
  /** What was last refused, until the next thing succeeds. */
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
const painters = [];
let isDue = false;

/** @param {() => void} painter */
export function onRefresh(painter) {
  painters.push(painter);
}

/** @param {Partial<typeof state>} [news] */
export function refresh(news) {
  Object.assign(state, news);
  state.changes++;
  repaint();
}

/** For news of the server's progress, which comes often and seldom changes the view. */
export function repaint() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    painters.forEach((painter) => painter());
  });
}
