// The structs of spillway.h, none of which has padding, written and read field by field.

import { call, memory, reserve } from "./library.js";

/**
 * Writes a struct whose size is followed by 32-bit numbers and then by doubles, and returns its address.
 *
 * @param {number[]} words
 * @param {number[]} doubles
 * @param {number} address
 */
export function writeStruct(words, doubles, address = reserve(256)) {
  const head = 4 * (1 + words.length);
  new Uint32Array(memory(), address).set([head + 8 * doubles.length, ...words]);
  if (doubles.length > 0) new Float64Array(memory(), address + head, doubles.length).set(doubles);
  return address;
}

/**
 * Has the library fill a struct of `size` bytes. Each of the returned functions takes the next fields.
 *
 * @param {string} name
 * @param {number[]} values
 * @param {number} size
 */
export function readStruct(name, values, size) {
  let next = reserve(size);
  call(name, ...values, next, size);
  const view = new DataView(memory());
  const word = () => view.getUint32((next += 4) - 4, true);
  const double = () => view.getFloat64((next += 8) - 8, true);
  return { word, double, flag: () => word() !== 0, vector: () => [double(), double(), double()] };
}

/**
 * @param {string} name
 * @param {ArrayLike<number>} vector
 */
export function xyz(name, vector) {
  if (vector.length !== 2 && vector.length !== 3) throw new TypeError(`${name} must be [x, y] or [x, y, z]`);
  return [vector[0], vector[1], vector[2] ?? 0];
}
