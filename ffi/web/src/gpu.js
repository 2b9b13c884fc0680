import { call, handleOf, isLive, memory, reserve } from "./library.js";

/** @import { Instance } from "./instance.js" */

/** The floats that the shader code in `spillway-runtime/wgsl` samples. */
export class GpuBuffer {
  #instances;

  /** @param {Iterable<Instance>} instances */
  constructor(instances) {
    this.#instances = [...instances];
    const handles = this.#instances.map(handleOf);
    const size = reserve(8 + 4 * handles.length);
    new Uint32Array(memory(), size + 8).set(handles);
    call("spw_gpu_capacity", size + 8, handles.length, size);
    /**
     * The size of a storage buffer that is always large enough.
     *
     * @readonly
     * @type {number}
     */
    this.byteLength = new Uint32Array(memory(), size, 1)[0];
  }

  /**
   * The prepared step of the instances that have not been freed, in a new array to upload.
   *
   * @returns {Float32Array<ArrayBuffer>}
   */
  write() {
    const handles = this.#instances.filter(isLive).map(handleOf);
    const floats = reserve(this.byteLength + 8 + 4 * handles.length);
    const used = floats + this.byteLength;
    new Uint32Array(memory(), used + 8).set(handles);
    call("spw_gpu_write_with_drag", used + 8, handles.length, floats, BigInt(this.byteLength), used);
    return new Float32Array(memory(), floats, new Uint32Array(memory(), used, 1)[0] / 4).slice();
  }
}
