// Vectors are arrays. A missing z counts as 0.

export const AXES = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** @type {(component: (axis: number) => number) => Vector} */
export const vector = (component) => [component(0), component(1), component(2)];
/** @type {(a: Vector, b: Vector, times?: number) => Vector} */
export const add = (a, b, times = 1) => vector((axis) => (a[axis] ?? 0) + (b[axis] ?? 0) * times);
/** @type {(a: Vector, b: Vector) => Vector} */
export const subtract = (a, b) => add(a, b, -1);
/** @type {(a: Vector, factor: number) => Vector} */
export const times = (a, factor) => add([], a, factor);
/** @type {(a: Vector, b: Vector, share: number) => Vector} */
export const mix = (a, b, share) => add(a, subtract(b, a), share);
/** @type {(a: Vector, b: Vector) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + (a[2] ?? 0) * (b[2] ?? 0);
/** @type {(a: Vector, b: Vector) => Vector} */
export const cross = (a, b) =>
  vector((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
/** @type {(a: Vector) => number} */
export const length = (a) => Math.hypot(...a);
/** @type {(a: Vector, b: Vector) => number} */
export const distance = (a, b) => length(subtract(a, b));
/** @type {(a: Vector) => Vector} */
export const unit = (a) => times(a, 1 / (length(a) || 1));
/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
/** @type {(a: Pixel, b: Pixel) => number} */
export const pixelsApart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** @type {(box: Corners) => Vector} */
export const middle = (box) => mix(box.min, box.max, 0.5);
/** Bit 0 of a corner's index says that x is high, and so on. @type {(box: Corners) => Vector[]} */
export const cornersOf = (box) =>
  [0, 1, 2, 3, 4, 5, 6, 7].map((index) =>
    vector((axis) => ((index >> axis) & 1 ? box.max : box.min)[axis] ?? 0),
  );
/** @type {(points: Vector[], margin?: number) => Corners} */
export const around = (points, margin = 0) => ({
  min: vector((axis) => Math.min(...points.map((point) => point[axis] ?? 0)) - margin),
  max: vector((axis) => Math.max(...points.map((point) => point[axis] ?? 0)) + margin),
});
/** @type {(box: Corners, point: Vector) => boolean} */
export const isInside = (box, point) =>
  box.min.every((low, axis) => low <= point[axis] && point[axis] <= box.max[axis]);
/** @type {(box: Corners) => Vector} */
export const sizeOf = (box) => subtract(box.max, box.min);
/** @type {(center: Vector, size: Vector) => Corners} */
export const boxAround = (center, size) => ({ min: add(center, size, -0.5), max: add(center, size, 0.5) });
/** The nearest point that is `margin` inside `box`, or else on its middle. @type {(box: Corners, point: Vector, margin?: Vector) => Vector} */
export const clampedTo = (box, point, margin = []) =>
  vector((axis) => {
    const room = Math.max(sizeOf(box)[axis] / 2 - (margin[axis] ?? 0), 0);
    return middle(box)[axis] + clamp((point[axis] ?? 0) - middle(box)[axis], -room, room);
  });
/** @type {(points: Vector[]) => Vector} */
export const mean = (points) => points.reduce((sum, point) => add(sum, point, 1 / points.length), [0, 0, 0]);
/** Two directions at right angles to `axis` and to each other. @type {(axis: Vector) => Vector[]} */
export function perpendiculars(axis) {
  const first = unit(cross(axis, AXES[Math.abs(axis[2]) > 0.9 ? 1 : 2]));
  return [first, cross(axis, first)];
}
/** A circle at right angles to `axis`. Its last point is its first. @type {(center: Vector, axis: Vector, radius: number, sides?: number) => Vector[]} */
export function circle(center, axis, radius, sides = 40) {
  const [across, along] = perpendiculars(axis);
  return Array.from({ length: sides + 1 }, (_, side) => {
    const angle = (2 * Math.PI * (side % sides)) / sides;
    return add(add(center, across, radius * Math.cos(angle)), along, radius * Math.sin(angle));
  });
}
