// Lists of triangles: their normals and measures, and where a ray meets them.

import { cross, dot, length, subtract, unit, vector } from "../vector.js";

/** Faces meet in a smooth curve if the cosine of the angle between them is above this. */
const SMOOTH = 0.8;
/** The tip of a cone has more faces than this, and is not worth the time to smooth. */
const MOST_SHARERS = 200;

/** @type {(corners: Float32Array, index: number) => Vector} */
export const cornerAt = (corners, index) => vector((axis) => corners[3 * index + axis]);

/** @type {(corners: Float32Array) => Geometry} */
export function geometryFrom(corners) {
  const bounds = { min: cornerAt(corners, 0).map(orZero), max: cornerAt(corners, 0).map(orZero) };
  corners.forEach((value, index) => {
    bounds.min[index % 3] = Math.min(bounds.min[index % 3], value);
    bounds.max[index % 3] = Math.max(bounds.max[index % 3], value);
  });
  let volume = 0;
  const faces = Array.from({ length: corners.length / 9 }, (_, face) => {
    const [a, b, c] = [0, 1, 2].map((corner) => cornerAt(corners, 3 * face + corner));
    const normal = cross(subtract(b, a), subtract(c, a));
    volume += dot(subtract(a, bounds.min), normal) / 6;
    return length(normal) > 0 ? unit(normal) : [0, 0, 0];
  });
  return { corners, normals: smoothed(corners, faces), bounds, volume: Math.abs(volume) };
}

/** @type {(value: number | undefined) => number} */
const orZero = (value) => value ?? 0;

/** Each corner gets the sum of the normals around it that are nearly its own face's. @type {(corners: Float32Array, faces: Vector[]) => Float32Array} */
function smoothed(corners, faces) {
  /** @type {Map<string, number[]>} */
  const sharing = new Map();
  for (let corner = 0; corner < 3 * faces.length; corner++) {
    const key = `${cornerAt(corners, corner)}`;
    if (!sharing.get(key)?.push(corner)) sharing.set(key, [corner]);
  }
  const normals = new Float32Array(corners.length);
  for (const sharers of sharing.values()) {
    for (const corner of sharers) {
      const own = faces[Math.floor(corner / 3)];
      for (const other of sharers.length > MOST_SHARERS ? [corner] : sharers) {
        const normal = faces[Math.floor(other / 3)];
        if (dot(own, normal) > SMOOTH) normal.forEach((part, axis) => (normals[3 * corner + axis] += part));
      }
    }
  }
  return normals;
}

/**
 * How many times its direction a ray goes before it meets a triangle, or infinity. This is Möller and
 * Trumbore's test, on bare numbers since it runs over whole meshes as the pointer moves.
 * @type {(corners: Float32Array, ray: Ray) => number}
 */
export function firstHit(corners, { origin: [ox, oy, oz], direction: [dx, dy, dz] }) {
  const SLACK = 1e-6;
  let nearest = Infinity;
  for (let at = 0; at < corners.length; at += 9) {
    const x = corners[at],
      y = corners[at + 1],
      z = corners[at + 2];
    const ax = corners[at + 3] - x,
      ay = corners[at + 4] - y,
      az = corners[at + 5] - z;
    const bx = corners[at + 6] - x,
      by = corners[at + 7] - y,
      bz = corners[at + 8] - z;
    const px = dy * bz - dz * by,
      py = dz * bx - dx * bz,
      pz = dx * by - dy * bx;
    const scale = 1 / (ax * px + ay * py + az * pz);
    const sx = ox - x,
      sy = oy - y,
      sz = oz - z;
    const u = (sx * px + sy * py + sz * pz) * scale;
    if (!(u >= -SLACK && u <= 1 + SLACK)) continue;
    const qx = sy * az - sz * ay,
      qy = sz * ax - sx * az,
      qz = sx * ay - sy * ax;
    const v = (dx * qx + dy * qy + dz * qz) * scale;
    const ahead = (bx * qx + by * qy + bz * qz) * scale;
    if (v >= -SLACK && u + v <= 1 + SLACK && ahead > 0 && ahead < nearest) nearest = ahead;
  }
  return nearest;
}
