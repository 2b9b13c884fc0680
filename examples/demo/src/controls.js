// The pointer and the keys, and a tour that plays until either is used.

import { centreOf } from "./geometry.js";

/** @import { Game } from "./game.js" */

/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** How far ahead of what it moves a held arrow key puts the goal, in metres. */
const KEY_LEAD = 0.2;
const TOUR_SECONDS = 11;

export class Controls {
  touring = true;
  #game;
  /** @type {Set<string>} */
  #held = new Set();
  /** @type {Map<number, { goal: number[] }>} What each finger, or the mouse, is dragging. */
  #dragged = new Map();

  /**
   * @param {Game} game
   * @param {Record<"view" | "figureButton" | "fieldSwitch", HTMLElement> & { templateSwitch: HTMLInputElement }} elements
   */
  constructor(game, { view, figureButton, templateSwitch, fieldSwitch }) {
    this.#game = game;
    const pointAt = (/** @type {PointerEvent} */ { clientX, clientY }) => {
      const { left, bottom, width } = view.getBoundingClientRect();
      return [clientX - left, bottom - clientY].map((pixels) => (pixels * game.stage.size[0]) / width);
    };
    view.addEventListener("pointerdown", (event) => {
      const point = pointAt(event);
      const distance = (/** @type {number[]} */ [x, y]) => Math.hypot(x - point[0], y - point[1]);
      const figureIsNearer = game.figure.raised && distance(game.figure.at) < distance(game.cup.at);
      const nearer = figureIsNearer ? game.figure : game.cup;
      if ([...this.#dragged.values()].includes(nearer)) return;
      this.touring = false;
      this.#dragged.set(event.pointerId, nearer);
      nearer.goal = point;
      view.setPointerCapture(event.pointerId);
    });
    view.addEventListener("pointermove", (event) => {
      const dragged = this.#dragged.get(event.pointerId);
      if (dragged) dragged.goal = pointAt(event);
    });
    view.addEventListener("lostpointercapture", (event) => this.#dragged.delete(event.pointerId));

    figureButton.addEventListener("click", () => {
      this.touring = false;
      game.figure.toggle();
    });
    // The tour goes on, so that the same moves can be seen without the templates.
    templateSwitch.addEventListener("change", () => (game.steered = templateSwitch.checked));
    game.steered = templateSwitch.checked;

    /** @type {HTMLElement | null} The control that Tab has reached, which the space bar then works. */
    let tabbedTo = null;
    for (const control of [figureButton, templateSwitch, fieldSwitch]) {
      control.addEventListener(
        "focus",
        () => (tabbedTo = control.matches(":focus-visible") ? control : null),
      );
      control.addEventListener("blur", () => (tabbedTo = null));
    }
    addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const control = { " ": tabbedTo ?? figureButton, t: templateSwitch, f: fieldSwitch }[
        event.key.toLowerCase()
      ];
      if (!control && !(event.key in ARROWS)) return;
      event.preventDefault();
      if (!control) {
        this.touring = false;
        this.#held.add(event.key);
      } else if (!event.repeat) control.click();
    });
    addEventListener("keyup", (event) => {
      // A focused button or switch would take the space bar for a click of its own.
      if (event.key === " ") event.preventDefault();
      this.#held.delete(event.key);
    });
    addEventListener("blur", () => this.#held.clear());
  }

  /** Call it before each of the game's steps. */
  step() {
    const game = this.#game;
    if (this.touring) this.#tour();
    if (this.#held.size === 0) return;
    const ahead = (/** @type {number[]} */ point) =>
      point.map((x, axis) => [...this.#held].reduce((sum, key) => sum + KEY_LEAD * ARROWS[key][axis], x));
    const moved = game.figure.raised ? game.figure : game.cup;
    moved.goal = ahead(moved.at);
  }

  #tour() {
    const game = this.#game;
    const { cup, cupRange, figure } = game.stage;
    const [cupHome, figureHome] = [centreOf(cup), centreOf(figure)];
    const reach = [Math.sin(0.9 * game.time), Math.sin(0.35 * game.time) ** 2];
    game.cup.goal = cupHome.map((x, axis) => x + cupRange.max[axis] * reach[axis]);

    const seconds = game.time % TOUR_SECONDS;
    if ((seconds > 1 && seconds < 8) !== game.figure.raised) game.figure.toggle();
    const turn = 1.3 * Math.max(seconds - 3.2, 0);
    game.figure.goal = [figureHome[0] + 0.5 * Math.sin(turn), figureHome[1] + 0.45 * (1 - Math.cos(turn))];
  }
}
