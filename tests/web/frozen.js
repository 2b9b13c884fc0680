// The frozen templates of the runtime's tests, and their samples.

import { readFileSync } from "node:fs";

const FOLDER = new URL("../../runtime/tests/frozen/", import.meta.url);

/** @param {string} name */
export const bytesOf = (name) => readFileSync(new URL(`${name}.spw`, FOLDER));

/** @param {string} name */
export const samplesOf = (name) =>
  readFileSync(new URL(`${name}.txt`, FOLDER), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(" ").map(Number));

/**
 * The checksum of the bits that the native runtime gives for a template's samples.
 *
 * @param {string} name
 */
export function checksumOf(name) {
  const source = readFileSync(new URL("../runtime/frozen.rs", FOLDER), "utf8");
  return Number(source.match(`/${name}\\.txt"\\), ([\\d_]+)`)[1].replaceAll("_", ""));
}
