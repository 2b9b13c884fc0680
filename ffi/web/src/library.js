// The C library, compiled to WebAssembly: loading it, its errors, its handles and its memory.

/** The library refused a template or an argument. */
export class SpillwayError extends Error {
  /**
   * @param {string} message
   * @param {number} status One of the SPW_ERROR_ codes of spillway.h.
   */
  constructor(message, status) {
    super(message);
    this.name = "SpillwayError";
    this.status = status;
  }
}

/** @typedef {Record<string, (...values: (number | bigint)[]) => number>} Functions */

/** @type {{ functions: Functions, memory: WebAssembly.Memory } | undefined} */
let library;
const scratch = { address: 0, size: 0 };

/**
 * Loads the library, once. Await it before making a template.
 *
 * @param {string | URL | BufferSource} [source] The address or the bytes of spillway.wasm, if a bundler
 *   has not left it beside this module.
 * @returns {Promise<void>}
 */
export async function init(source = new URL("./spillway.wasm", import.meta.url)) {
  if (library) return;
  const bytes = typeof source === "string" || source instanceof URL ? await download(source) : source;
  const { exports } = (await WebAssembly.instantiate(bytes)).instance;
  library ??= {
    functions: /** @type {Functions} */ (exports),
    memory: /** @type {WebAssembly.Memory} */ (exports.memory),
  };
}

/**
 * @param {string | URL} address
 * @returns {Promise<BufferSource>}
 */
async function download(address) {
  if (String(address).startsWith("file:")) {
    // Node cannot fetch files, and an import of its module would trouble bundlers.
    const files = Reflect.get(globalThis, "process")?.getBuiltinModule?.("node:fs");
    if (files) return files.readFileSync(new URL(address));
  }
  // Vite's development server moves a package's modules to this folder, and leaves its other files behind.
  const file = String(address).replace("/.vite/deps/spillway.wasm", "/spillway-runtime/spillway.wasm");
  const response = await fetch(file);
  const bytes = await response.arrayBuffer();
  // Many servers answer a missing file with their front page.
  if (new TextDecoder().decode(bytes.slice(0, 4)) === "\0asm") return bytes;
  throw new Error(
    `${file} is not WebAssembly (status ${response.status}): give init() the address of spillway-runtime/spillway.wasm, ` +
      "or in Vite add spillway-runtime to optimizeDeps.exclude",
  );
}

function loaded() {
  if (!library) throw new Error("Spillway is not loaded: await init() first");
  return library;
}

/** The library's memory. Any call may grow it, which empties the views of it that were made before. */
export const memory = () => loaded().memory.buffer;

/**
 * Calls a function of spillway.h, and throws its error.
 *
 * @param {string} name
 * @param {(number | bigint)[]} values
 */
export function call(name, ...values) {
  const { functions } = loaded();
  const status = functions[name](...values);
  if (status === 0) return;
  const text = new Uint8Array(memory(), functions.spw_last_error() >>> 0);
  throw new SpillwayError(new TextDecoder().decode(text.subarray(0, text.indexOf(0))), status);
}

/**
 * The address of a block for one call's arguments. The next use overwrites it.
 *
 * @param {number} size
 */
export function reserve(size) {
  const { functions } = loaded();
  if (size > scratch.size) {
    // Doubling keeps a particle count that rises in each step from allocating in each.
    const grown = Math.max(size, Math.min(2 * scratch.size, 2 ** 28), 1024);
    const address = grown < 2 ** 31 ? functions.spw_wasm_allocate(grown) >>> 0 : 0;
    if (address === 0) throw new RangeError(`WebAssembly has no room for ${size} bytes`);
    functions.spw_wasm_free(scratch.address, scratch.size);
    Object.assign(scratch, { address, size: grown });
  }
  return scratch.address;
}

/** @type {WeakMap<object, { address: number, free: () => void }>} */
const handles = new WeakMap();
const unreachable = new FinalizationRegistry((/** @type {() => void} */ free) => free());

/**
 * Gives `owner` the handle that a call has written at `slot`.
 *
 * @param {object} owner
 * @param {number} slot
 * @param {string} destructor
 */
export function adopt(owner, slot, destructor) {
  const [address] = new Uint32Array(memory(), slot, 1);
  const free = () => void loaded().functions[destructor](address);
  handles.set(owner, { address, free });
  unreachable.register(owner, free, owner);
}

/** @param {object} owner */
export const isLive = (owner) => handles.has(owner);

/** @param {object} owner */
export function handleOf(owner) {
  const handle = handles.get(owner);
  if (!handle) throw new TypeError("this is not a template or an instance, or it has been freed");
  return handle.address;
}

/** @param {object} owner */
export function release(owner) {
  unreachable.unregister(owner);
  handles.get(owner)?.free();
  handles.delete(owner);
}
