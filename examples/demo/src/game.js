// The game: LiquidFun's liquid, steered by two templates.

import { Instance } from "spillway-runtime";
import { Figure } from "./figure.js";
import { centreOf, clampTo, velocityToward } from "./geometry.js";
import { Tap } from "./tap.js";

/** @import { Template } from "spillway-runtime" */
/** @import { Liquid } from "./liquid.js" */
/** @import { Stage } from "./stage.js" */

/** In metres a second. A faster cup would throw out its liquid. */
const CUP_SPEED = 1.6;
/** Liquid takes time to fall, so the stream is aimed a little ahead of a moving cup. */
const AIM_AHEAD_SECONDS = 0.12;

export class Game {
  time = 0;
  /** Whether the templates act. */
  steered = true;

  /**
   * @param {Stage} stage
   * @param {Liquid} liquid
   * @param {{ pour: Template, figure: Template }} templates
   */
  constructor(stage, liquid, templates) {
    this.stage = stage;
    this.liquid = liquid;
    this.tap = new Tap(stage, liquid.count);
    this.pour = new Instance(templates.pour);
    this.figure = new Figure(stage, templates.figure);
    /** Where the middle of the cup is, and where the player wants it. */
    this.cup = { at: centreOf(stage.cup), goal: centreOf(stage.cup) };
  }

  step() {
    this.#moveCup();
    this.figure.step(this.liquid.positions);
    this.tap.step(this.liquid);
    this.#steer();
    this.liquid.step(this.stage.dt);
    this.time += this.stage.dt;
  }

  #steer() {
    const { dt, gravity } = this.stage;
    const { positions, velocities } = this.liquid;
    // Drag must act after gravity, which LiquidFun adds inside its step. So it is added here, and taken off.
    for (let y = 1; y < velocities.length; y += 2) velocities[y] += gravity * dt;
    this.pour.prepare(this.time, dt);
    this.figure.edit.prepare(this.time, dt);
    if (this.steered) {
      // The pour is told that all but the stream is pinned, or it would blow away a figure that comes near.
      this.pour.addVelocities(positions, velocities, { inverseMasses: this.tap.inStream });
      this.figure.edit.addVelocities(positions, velocities);
    }
    for (let y = 1; y < velocities.length; y += 2) velocities[y] -= gravity * dt;
  }

  #moveCup() {
    const [home, offset] = [centreOf(this.stage.cup), this.liquid.cupOffset];
    this.cup.at = home.map((x, axis) => x + offset[axis]);
    const goal = clampTo(
      this.cup.goal.map((x, axis) => x - home[axis]),
      this.stage.cupRange,
    );
    const velocity = velocityToward(offset, goal, CUP_SPEED);
    this.liquid.moveCup(velocity);
    this.pour.setAim(offset.map((x, axis) => x + AIM_AHEAD_SECONDS * velocity[axis]));
  }
}
