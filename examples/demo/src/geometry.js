/** @typedef {{ min: number[], max: number[] }} Box */

/** @param {Box} box */
export const centreOf = ({ min, max }) => [(min[0] + max[0]) / 2, (min[1] + max[1]) / 2];

/**
 * The nearest point in a box.
 *
 * @param {number[]} point
 * @param {Box} box
 */
export const clampTo = (point, { min, max }) =>
  point.map((x, axis) => Math.min(Math.max(x, min[axis]), max[axis]));

/**
 * A velocity of at most `speed`, which eases off near the goal.
 *
 * @param {number[]} from
 * @param {number[]} to
 * @param {number} speed
 */
export function velocityToward(from, to, speed) {
  const way = [to[0] - from[0], to[1] - from[1]];
  const rate = Math.min(8, speed / Math.hypot(...way));
  return way.map((distance) => distance * rate);
}
