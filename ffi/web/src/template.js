import { adopt, call, handleOf, memory, release, reserve } from "./library.js";
import { readStruct } from "./structs.js";

/** A baked edit. It never changes, and any number of instances may share it. */
export class Template {
  /** @param {ArrayBuffer | Uint8Array} file The contents of a .spw file, which need not be trusted. */
  constructor(file) {
    if (!(file instanceof ArrayBuffer || file instanceof Uint8Array)) {
      throw new TypeError("a Template takes the bytes of a .spw file, as an ArrayBuffer or a Uint8Array");
    }
    const slot = reserve(4 + file.byteLength);
    new Uint8Array(memory(), slot + 4).set(file instanceof Uint8Array ? file : new Uint8Array(file));
    call("spw_template_load", slot + 4, BigInt(file.byteLength), slot);
    adopt(this, slot, "spw_template_free");

    const { word, double, flag, vector } = readStruct("spw_template_get_info", [handleOf(this)], 56);
    /** @readonly */
    this.dimension = /** @type {2 | 3} */ (word());
    const length = word();
    /** @readonly */
    this.gravity = vector();
    /** @readonly */
    this.particleRadius = double();
    /** @readonly */
    this.dt = double();
    /** @readonly */
    this.formatVersion = word();
    /** @readonly */
    this.hasDrag = flag();
    /**
     * Where and when each window acts, in the baked scene's coordinates and seconds.
     *
     * @readonly
     */
    this.windows = Array.from({ length }, (_, index) => describeWindow(handleOf(this), index));
  }

  /** Frees it without waiting for the garbage collector. Its instances go on working. */
  free() {
    release(this);
  }
}

/**
 * @param {number} template
 * @param {number} index
 */
function describeWindow(template, index) {
  const { word, double, flag, vector } = readStruct("spw_template_get_window", [template, index], 152);
  const counts = () => [word(), word(), word()];
  const place = { min: vector(), max: vector(), start: double(), duration: double(), nodes: counts() };
  const [looped, hasDrag, hasAim] = [flag(), flag(), flag()];
  const aim = hasAim ? { min: vector(), max: vector(), samples: counts(), movesGrid: flag() } : null;
  return { ...place, looped, hasDrag, aim };
}
