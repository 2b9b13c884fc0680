// Copies typed arrays into the library's memory for one call, and the result back out.

import { call, memory, reserve } from "./library.js";
import { writeStruct } from "./structs.js";

/** @typedef {Float32Array | Float64Array} Numbers */

/**
 * How particles lie in their arrays. For one array that holds both positions and velocities, pass a
 * `subarray` that starts at the first of each.
 *
 * @typedef {object} Layout
 * @property {2 | 3} [dimension] Components of a particle. The default is the template's dimension.
 * @property {number} [stride] Numbers from one position to the next. The default is `dimension`.
 * @property {number} [vectorStride] The same for velocities and accelerations. The default is `stride`.
 * @property {number} [count] The default is every particle in the positions.
 * @property {Numbers} [inverseMasses] One for each particle. Those not above zero are left alone.
 */

const STRUCT_BYTES = 96;

/**
 * @param {string} name The function of spillway.h to call.
 * @param {number | number[]} handles One instance, or the list that a `spw_combined_` function takes.
 * @param {{ positions: Numbers, vectors: Numbers, velocities?: Numbers }} arrays
 * @param {Layout & { dimension: number }} layout
 */
export function applyTo(name, handles, { positions, vectors, velocities }, layout) {
  const { dimension, stride = dimension, vectorStride = stride, inverseMasses } = layout;
  if (dimension !== 2 && dimension !== 3) throw new RangeError("the dimension must be 2 or 3");
  if (
    ![stride, vectorStride].every((step) => Number.isInteger(step) && step >= dimension && step < 2 ** 28)
  ) {
    throw new RangeError("a stride must be a whole number of array elements, and at least the dimension");
  }
  const { count = Math.floor((checked("positions", positions).length + stride - dimension) / stride) } =
    layout;
  if (!Number.isInteger(count) || count < 0) throw new RangeError("the count must be a whole number");

  const parts = [
    span("positions", positions, count, stride, dimension),
    span("vectors", vectors, count, vectorStride, dimension),
    inverseMasses && span("inverse masses", inverseMasses, count, 1, 1),
    velocities && span("velocities", velocities, count, vectorStride, dimension),
  ];
  const list = new Uint32Array([handles].flat());
  const block = reserve(
    parts.reduce((bytes, part) => bytes + padded(part?.numbers), STRUCT_BYTES) + list.byteLength,
  );
  let end = block + STRUCT_BYTES;
  const [source, target, masses, speeds] = parts.map((part) => {
    if (!part) return { format: [0, 0], address: 0 };
    const { numbers, stride } = part;
    const address = end;
    viewLike(numbers, address).set(numbers);
    end += padded(numbers);
    return { format: [Number(numbers instanceof Float64Array), stride * numbers.BYTES_PER_ELEMENT], address };
  });

  const formats = [...source.format, ...target.format, ...masses.format];
  const pointers = [source.address, 0, 0, target.address, 0, 0, masses.address];
  const words = [dimension, 0, count, ...formats, ...pointers, ...speeds.format, speeds.address, 0, 0];
  new Uint32Array(memory(), end, list.length).set(list);
  const instances = Array.isArray(handles) ? [end, list.length] : [handles];
  call(name, ...instances, writeStruct(words, [], block));
  vectors.set(viewLike(/** @type {{ numbers: Numbers }} */ (parts[1]).numbers, target.address));
}

/**
 * @param {string} name
 * @param {unknown} array
 */
function checked(name, array) {
  if (array instanceof Float32Array || array instanceof Float64Array) return array;
  throw new TypeError(`the ${name} must be a Float32Array or a Float64Array`);
}

/**
 * The part of an array that holds `count` particles.
 *
 * @param {string} name
 * @param {Numbers} array
 * @param {number} count
 * @param {number} stride
 * @param {number} components
 */
function span(name, array, count, stride, components) {
  const length = count > 0 ? (count - 1) * stride + components : 0;
  if (checked(name, array).length < length)
    throw new RangeError(`the ${name} are too few for ${count} particles`);
  return { numbers: array.subarray(0, length), stride };
}

/** @param {Numbers | undefined} numbers */
const padded = (numbers) => 16 * Math.ceil((numbers?.byteLength ?? 0) / 16);

/**
 * @param {Numbers} numbers
 * @param {number} address
 */
function viewLike(numbers, address) {
  const Type = numbers instanceof Float64Array ? Float64Array : Float32Array;
  return new Type(memory(), address, numbers.length);
}
