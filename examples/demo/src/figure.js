// The figure: one instance, which the game starts, moves, scales and stops.

import { Instance } from "spillway-runtime";
import { centreOf, clampTo, velocityToward } from "./geometry.js";

/** @import { Template } from "spillway-runtime" */
/** @import { Stage } from "./stage.js" */

/** In metres a second. Held liquid lags behind a figure that speeds up. */
const SPEED = 2;
/** The share of its square that the drawing covers. */
const COVER = 0.37;
/** The range of its scale. With less liquid than the smallest holds, it ends. */
const [SMALLEST, LARGEST] = [0.3, 1.25];

export class Figure {
  scale = 1;
  raised = false;
  #stage;
  #home;
  /** The template's second window, which holds the liquid that the first has lifted. */
  #hold;

  /**
   * @param {Stage} stage
   * @param {Template} template
   */
  constructor(stage, template) {
    this.#stage = stage;
    this.#hold = template.windows[1];
    this.#home = centreOf(stage.figure);
    /** Where its middle is, and where the player wants it. */
    this.at = this.goal = this.#home;
    this.edit = new Instance(template);
    this.edit.setPlayback({ fadeOut: 0.1 });
    this.edit.stop();
  }

  /** Raises it from the pool, or drops it. */
  toggle() {
    this.raised = !this.raised;
    if (!this.raised) return this.edit.stop();
    [this.at, this.goal, this.scale] = [this.#home, this.#home, 1];
    this.edit.seek(0);
    this.edit.teleport();
    this.#place();
  }

  /** @param {Float32Array} positions */
  step(positions) {
    if (!this.raised || this.edit.state().playhead < this.#hold.start) return;
    const { size, dt } = this.#stage;
    // How much liquid it has depends on the waves, so it takes the size that this liquid fills.
    const filled = this.#filledScale(positions);
    if (filled < SMALLEST) return this.toggle();
    this.scale += 3 * dt * (Math.min(filled, LARGEST) - this.scale);

    // Its window stays as far above the pool as it was baked, and its points inside the walls.
    const lowest = this.#hold.min[1] + this.scale * (this.#home[1] - this.#hold.min[1]);
    const reach = this.scale * (this.#home[0] - this.#stage.figure.min[0]);
    this.goal = clampTo(this.goal, { min: [reach, lowest], max: [size[0] - reach, size[1] - reach] });
    const velocity = velocityToward(this.at, this.goal, SPEED);
    this.at = this.at.map((x, axis) => x + velocity[axis] * dt);
    this.#place();
  }

  /** Moving an instance carries the liquid that its drag holds. */
  #place() {
    this.edit.setPlacement({ pivot: this.#home, translation: this.at, scale: this.scale });
  }

  /** @param {Float32Array} positions */
  #filledScale(positions) {
    const { figure, spacing } = this.#stage;
    const side = figure.max[0] - figure.min[0];
    let held = 0;
    for (let x = 0; x < positions.length; x += 2) {
      const squared = (positions[x] - this.at[0]) ** 2 + (positions[x + 1] - this.at[1]) ** 2;
      if (squared < (0.6 * side * this.scale) ** 2) held += 1;
    }
    return (Math.sqrt(held / COVER) * spacing) / side;
  }
}
