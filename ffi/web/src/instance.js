import { adopt, call, handleOf, memory, release, reserve } from "./library.js";
import { applyTo } from "./particles.js";
import { readStruct, writeStruct, xyz } from "./structs.js";

/** @import { Layout, Numbers } from "./particles.js" */
/** @import { Template } from "./template.js" */

/**
 * When and how strongly an instance plays. Times are seconds on the host's clock.
 *
 * @typedef {object} Playback
 * @property {number} [start] When the baked scene's time is zero. Another value restarts the instance.
 * @property {number | "as-baked"} [repeat] How many times each window plays, which may be Infinity.
 * @property {number} [strength] A factor on every force and drag rate.
 * @property {number} [fadeIn]
 * @property {number} [fadeOut]
 */

/**
 * Where an instance is. A point of the bake is taken relative to `pivot`, converted, then mirrored,
 * scaled, rotated and translated.
 *
 * @typedef {object} Placement
 * @property {ArrayLike<number>} [pivot] In the bake's own coordinates.
 * @property {ArrayLike<number>} [translation]
 * @property {ArrayLike<number>} [rotation] A quaternion: x, y, z, w.
 * @property {boolean[]} [mirror] Which of the host's axes are negated.
 * @property {number} [scale] The clock slows by its square root, so that the motion stays similar.
 */

/**
 * The host's units and axes, where they differ from the bake's.
 *
 * @typedef {object} Conversion
 * @property {number} [lengthScale] Host units in one unit of the bake.
 * @property {ArrayLike<number>} [gravity] The template is turned and scaled to suit it.
 * @property {boolean} [flipHandedness]
 */

const ZERO = [0, 0, 0];
const FOREVER = 2 ** 32 - 1;

/** @type {WeakMap<Instance, 2 | 3>} */
const dimensions = new WeakMap();

/** @param {Instance[]} instances */
export const dimensionOf = (instances) => (instances.some((one) => dimensions.get(one) === 3) ? 3 : 2);

/**
 * One playing copy of a template. Settings take effect at the next `prepare`, and each setter returns
 * what it leaves out to its default.
 */
export class Instance {
  /** @param {Template} template */
  constructor(template) {
    const slot = reserve(4);
    call("spw_instance_create", handleOf(template), slot);
    adopt(this, slot, "spw_instance_free");
    dimensions.set(this, template.dimension);
  }

  /** @param {Playback} playback */
  setPlayback({ start = 0, repeat = "as-baked", strength = 1, fadeIn = 0, fadeOut = 0 }) {
    if (repeat !== "as-baked" && !(repeat >= 1 && repeat === Math.floor(repeat))) {
      throw new RangeError('repeat must be a whole number of times, Infinity or "as-baked"');
    }
    const times = repeat === "as-baked" ? 0 : Math.min(repeat, FOREVER);
    call(
      "spw_instance_set_playback",
      handleOf(this),
      writeStruct([times], [start, strength, fadeIn, fadeOut]),
    );
  }

  /**
   * Liquid that the instance's drag holds is carried along, unless you also call `teleport`.
   *
   * @param {Placement} placement
   */
  setPlacement({ pivot = ZERO, translation = ZERO, rotation = [0, 0, 0, 1], mirror = [], scale = 1 }) {
    if (rotation.length !== 4) throw new TypeError("rotation must be a quaternion: [x, y, z, w]");
    const flags = [0, 1, 2].map((axis) => (mirror[axis] ? 1 : 0));
    const numbers = [
      ...xyz("pivot", pivot),
      ...xyz("translation", translation),
      ...Array.from(rotation),
      scale,
    ];
    call("spw_instance_set_placement", handleOf(this), writeStruct(flags, numbers));
  }

  /** @param {Conversion} conversion */
  setConversion({ lengthScale = 1, gravity = ZERO, flipHandedness = false }) {
    const struct = writeStruct([flipHandedness ? 1 : 0], [lengthScale, ...xyz("gravity", gravity)]);
    call("spw_instance_set_conversion", handleOf(this), struct);
  }

  /**
   * Moves the targets of the aimed windows. Each clamps the offset to its own range.
   *
   * @param {ArrayLike<number>} offset In the host's units and axes.
   */
  setAim(offset) {
    const address = reserve(24);
    new Float64Array(memory(), address, 3).set(xyz("the offset", offset));
    call("spw_instance_set_aim", handleOf(this), address);
  }

  /** Makes any change of placement or aim before the next `prepare` a jump, which carries no liquid. */
  teleport() {
    call("spw_instance_teleport", handleOf(this));
  }

  /** Fades out and finishes. */
  stop() {
    call("spw_instance_stop", handleOf(this));
  }

  /** @param {boolean} paused */
  setPaused(paused) {
    call("spw_instance_set_paused", handleOf(this), paused ? 1 : 0);
  }

  /** @param {number} playhead Where the next step begins, in the baked scene's seconds. */
  seek(playhead) {
    call("spw_instance_seek", handleOf(this), playhead);
  }

  /**
   * Integrates the template over the step from `time` to `time + dt`. Call it once in each step.
   *
   * @param {number} time
   * @param {number} dt
   */
  prepare(time, dt) {
    call("spw_instance_prepare", handleOf(this), time, dt);
  }

  /**
   * Applies the prepared step's force and drag to the velocities, in place. Add gravity first.
   *
   * @param {Numbers} positions
   * @param {Numbers} velocities
   * @param {Layout} layout
   */
  addVelocities(positions, velocities, layout = {}) {
    this.#apply("spw_instance_add_velocities", { positions, vectors: velocities }, layout);
  }

  /**
   * Adds the mean acceleration over the prepared step, in place. It refuses a template with drag.
   *
   * @param {Numbers} positions
   * @param {Numbers} accelerations
   * @param {Layout} layout
   */
  addAccelerations(positions, accelerations, layout = {}) {
    this.#apply("spw_instance_add_accelerations", { positions, vectors: accelerations }, layout);
  }

  /**
   * Like `addAccelerations`, for any template. Gravity should already be in the accelerations or the
   * velocities, which are only read.
   *
   * @param {Numbers} positions
   * @param {Numbers} velocities
   * @param {Numbers} accelerations
   * @param {Layout} layout
   */
  addAccelerationsWithDrag(positions, velocities, accelerations, layout = {}) {
    const arrays = { positions, velocities, vectors: accelerations };
    this.#apply("spw_instance_add_accelerations_with_drag", arrays, layout);
  }

  /** What it does in the prepared step, and a box outside which it never acts. */
  state() {
    const { flag, double, vector } = readStruct("spw_instance_get_state", [handleOf(this)], 64);
    return { active: flag(), finished: flag(), playhead: double(), boundsMin: vector(), boundsMax: vector() };
  }

  /**
   * For debug drawing: x, y and z of a position, then of the acceleration there, for each cell that acts.
   *
   * @returns {Float64Array}
   */
  arrows() {
    const counter = reserve(4);
    call("spw_instance_get_arrows", handleOf(this), 0, 0, counter);
    const [count] = new Uint32Array(memory(), counter, 1);
    const address = reserve(8 + 48 * count);
    call("spw_instance_get_arrows", handleOf(this), address + 8, count, address);
    return new Float64Array(memory(), address + 8, 6 * count).slice();
  }

  /** Frees it without waiting for the garbage collector. */
  free() {
    release(this);
  }

  /**
   * @param {string} name
   * @param {Parameters<typeof applyTo>[2]} arrays
   * @param {Layout} layout
   */
  #apply(name, arrays, layout) {
    applyTo(name, handleOf(this), arrays, { ...layout, dimension: layout.dimension ?? dimensionOf([this]) });
  }
}
