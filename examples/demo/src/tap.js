// Pumps liquid from the cup and the pool back to the tap, and counts where the stream ends up.

/** @import { Liquid } from "./liquid.js" */
/** @import { Stage } from "./stage.js" */

/** In spacings. Rows that start any closer are under pressure in LiquidFun, and the stream sputters. */
const ROW_GAP = 1.25;
/** The pump takes from the cup while it is fuller than this. */
const CUP_LEVEL = 0.4;
/** A particle has been caught once it has been in the cup for this long, so that a splash is a miss. */
const CATCH_SECONDS = 0.25;
/** One that is still on its way after this long is held by the figure, and has missed. */
const MISS_SECONDS = 1.5;
/** The share that is shown is of the liquid that arrived in this time. */
const RECENT_SECONDS = 1.5;

export class Tap {
  /** How many particles of the stream have ended in the cup, and elsewhere. */
  caught = 0;
  missed = 0;
  #stage;
  /** How far the last row of the stream has come from the tap. */
  #travelled = 0;
  /** @type {Map<number, { inCup: number, inAll: number }>} The seconds so far of each particle on its way. */
  #falling = new Map();
  /** @type {number[][]} The two counts, after each recent step. */
  #history = [];

  /**
   * @param {Stage} stage
   * @param {number} count Of all the particles.
   */
  constructor(stage, count) {
    this.#stage = stage;
    /** For each particle, 1 while it is on its way from the tap, and otherwise 0. */
    this.inStream = new Float32Array(count);
  }

  /** The share of the stream that the cup has caught lately, or null before any has arrived. */
  get share() {
    const [caught, missed] = this.#history[0] ?? [0, 0];
    const arrived = this.caught - caught + this.missed - missed;
    return arrived > 0 ? (this.caught - caught) / arrived : null;
  }

  /** @param {Liquid} liquid */
  step(liquid) {
    const { tap, spacing, dt } = this.#stage;
    const { positions, velocities } = liquid;
    const inCup = this.#cupTest(liquid);
    this.#count(positions, inCup);

    const speed = Math.hypot(...tap.velocity);
    const [alongX, alongY] = tap.velocity.map((component) => component / speed);
    const width = Math.round((2 * tap.radius) / spacing);
    for (this.#travelled += speed * dt; this.#travelled >= ROW_GAP * spacing;) {
      const along = (this.#travelled -= ROW_GAP * spacing);
      for (let place = 0; place < width; place++) {
        const across = (place - (width - 1) / 2) * spacing;
        const particle = this.#nextToPump(positions, inCup);
        const offset = [along * alongX - across * alongY, along * alongY + across * alongX];
        positions.set([tap.position[0] + offset[0], tap.position[1] + offset[1]], 2 * particle);
        velocities.set(tap.velocity, 2 * particle);
        this.#falling.set(particle, { inCup: 0, inAll: 0 });
        this.inStream[particle] = 1;
      }
    }
  }

  /**
   * @param {Liquid} liquid
   * @returns {(particle: number) => boolean}
   */
  #cupTest({ positions, cupOffset }) {
    const { min, max } = this.#stage.cup;
    return (particle) => {
      const [x, y] = [positions[2 * particle] - cupOffset[0], positions[2 * particle + 1] - cupOffset[1]];
      return min[0] < x && x < max[0] && min[1] < y && y < max[1];
    };
  }

  /**
   * @param {Float32Array} positions
   * @param {(particle: number) => boolean} inCup
   */
  #count(positions, inCup) {
    const { dt, poolDepth } = this.#stage;
    for (const [particle, seconds] of this.#falling) {
      const caught = seconds.inCup >= CATCH_SECONDS;
      // A low cup stands in the pool.
      const inPool = positions[2 * particle + 1] < poolDepth + 0.1 && !inCup(particle);
      if (caught || inPool || seconds.inAll > MISS_SECONDS) {
        this[caught ? "caught" : "missed"] += 1;
        this.#falling.delete(particle);
        this.inStream[particle] = 0;
      }
      seconds.inCup = inCup(particle) ? seconds.inCup + dt : 0;
      seconds.inAll += dt;
    }
    if (this.#history.push([this.caught, this.missed]) > RECENT_SECONDS / dt) this.#history.shift();
  }

  /**
   * The lowest particle in the cup if that is full enough, and otherwise the lowest in the pool.
   *
   * @param {Float32Array} positions
   * @param {(particle: number) => boolean} inCup
   */
  #nextToPump(positions, inCup) {
    const { cup, spacing } = this.#stage;
    const capacity = ((cup.max[0] - cup.min[0]) * (cup.max[1] - cup.min[1])) / spacing ** 2;
    const height = (/** @type {number} */ particle) => positions[2 * particle + 1];
    let [lowest, lowestInCup, held] = [0, -1, 0];
    for (let particle = 0; particle < positions.length / 2; particle++) {
      if (height(particle) < height(lowest)) lowest = particle;
      if (!inCup(particle) || this.#falling.has(particle)) continue;
      held += 1;
      if (lowestInCup < 0 || height(particle) < height(lowestInCup)) lowestInCup = particle;
    }
    return held > CUP_LEVEL * capacity ? lowestInCup : lowest;
  }
}
