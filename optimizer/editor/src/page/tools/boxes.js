// The boxes that a drag draws.

import { vessels } from "../scene/vessels.js";
import { atHeight, bottomOf, heightOf, upAxis } from "../scene/world.js";
import { state } from "../state.js";
import {
  add,
  around,
  boxAround,
  clampedTo,
  distance,
  middle,
  mix,
  pixelsApart,
  sizeOf,
  vector,
} from "../vector.js";
import { airUnder, groundUnder, shiftOf, snapToMouth } from "./snap.js";

/** In particle radii. */
const THINNEST = 2;
const FLOOR_PIXELS = 14;

/** @type {(width: number, height: number) => Vector} */
const upright = (width, height) =>
  vector((axis) =>
    axis >= state.scene.dimension
      ? 0
      : Math.max(axis === upAxis() ? height : width, THINNEST * state.scene.particleRadius),
  );

/**
 * A box in the air, just as tall and as wide as the drag, and as deep as it is wide. It is drawn at the
 * depth of `anchor`, or of the vessel that it is nearest to; over a mouth, it is centred on that.
 * @type {(start: Pixel, pointer: Pixel, anchor?: Vector) => Corners}
 */
export function boxInAir(start, pointer, anchor) {
  const { camera } = state;
  const center = { x: (start.x + pointer.x) / 2, y: (start.y + pointer.y) / 2 };
  const gap = (/** @type {import("../scene/vessels.js").Vessel} */ vessel) =>
    pixelsApart(camera.project(add(vessel.mouth, shiftOf(vessel))), center);
  const nearest = vessels()
    .sort((a, b) => gap(a) - gap(b))
    .at(0);
  const mouth = nearest && add(nearest.mouth, shiftOf(nearest));
  const [from, to] = [start, pointer].map((pixel) =>
    camera.pointOn(pixel, anchor ?? mouth ?? airUnder(center)),
  );
  const middlePoint = mix(from, to, 0.5);
  if (camera.isSteep) {
    const size = sizeOf(around([from, to]));
    const side = Math.min(...size.filter((_, axis) => axis !== upAxis()));
    return boxAround(
      middlePoint,
      vector((axis) =>
        Math.max(axis === upAxis() ? side / 2 : size[axis], THINNEST * state.scene.particleRadius),
      ),
    );
  }
  const size = upright(distance(from, atHeight(to, heightOf(from))), Math.abs(heightOf(to) - heightOf(from)));
  const isCentred =
    state.snaps &&
    !camera.isFlat &&
    nearest &&
    mouth &&
    distance(atHeight(mouth, heightOf(middlePoint)), middlePoint) < nearest.radius / 2;
  return boxAround(isCentred ? atHeight(snapToMouth(nearest), heightOf(middlePoint)) : middlePoint, size);
}

/**
 * A box that stands on the ground. In perspective it grows from its middle, and is `tallness` times as
 * tall as it is wide. In the other views the drag gives two of its corners.
 * @type {(start: Pixel, pointer: Pixel, tallness: number, ground?: Vector) => Corners}
 */
export function boxOnGround(start, pointer, tallness, ground = groundUnder(start)) {
  const { camera, scene } = state;
  /** @type {(box: Corners) => Corners} */
  const inside = (box) => ({ min: clampedTo(scene.domain, box.min), max: clampedTo(scene.domain, box.max) });
  if (!camera.seesFloor) {
    const box = inside(boxInAir(start, pointer, middle(scene.domain)));
    const isNearFloor =
      state.snaps && bottomOf(box) - bottomOf(scene.domain) < FLOOR_PIXELS * camera.pixelSize(middle(box));
    return isNearFloor ? around([box.min, box.max, atHeight(box.min, bottomOf(scene.domain))]) : box;
  }
  const corner = camera.pointOn(pointer, ground, scene.up);
  const width = 2 * Math.max(...sizeOf(around([ground, corner])));
  const base = camera.isSteep ? around([ground, corner]) : boxAround(ground, upright(width, 0));
  const height = tallness * Math.min(...sizeOf(base).filter((_, axis) => axis !== upAxis()));
  const top = heightOf(ground) + Math.max(height, THINNEST * scene.particleRadius);
  return inside(around([atHeight(base.min, heightOf(ground)), atHeight(base.max, top)]));
}
