// One camera for every pane: flat in 2D, and orbiting a point in 3D.

import { AXES, add, clamp, cornersOf, cross, dot, length, middle, subtract, times, unit } from "../vector.js";

/** The cotangent of half the field of view. The straight views have so long a lens that they show no perspective. */
const FOCAL = { usual: 3.2, straight: 160 };
const ANGLES = {
  perspective: { yaw: 0.45, pitch: 0.42 },
  front: { yaw: 0, pitch: 0 },
  side: { yaw: Math.PI / 2, pitch: 0 },
  top: { yaw: 0, pitch: Math.PI / 2 - 1e-4 },
};
/** From a higher pitch than this, drags run over the floor rather than up and across. */
const STEEP = 1;
const RADIANS_PER_PIXEL = 0.007;

export class Camera {
  isFlat = true;
  /** @type {keyof typeof ANGLES} */
  angle = "perspective";
  target = [0, 0, 0];
  distance = 1;
  yaw = 0;
  pitch = 0;
  worldUp = AXES[1];
  /** The view's axes, in the scene. */
  right = AXES[0];
  up = AXES[1];
  back = AXES[2];
  /** Of a pane, in CSS pixels. */
  width = 1;
  height = 1;
  /** @type {Corners} */
  domain = { min: [0, 0, 0], max: [1, 1, 1] };
  /** Until the user zooms or pans, the domain is kept in view. */
  isFitted = true;

  /** @param {Scene} scene */
  frame({ dimension, domain, up }) {
    Object.assign(this, { isFlat: dimension === 2, domain, worldUp: up });
    this.lookFrom("perspective");
  }

  /** Fits the domain in the view too. @param {keyof typeof ANGLES} angle */
  lookFrom(angle) {
    Object.assign(this, { angle, isFitted: true }, ANGLES[this.isFlat ? "front" : angle]);
    this.aim();
    this.resize(this.width, this.height);
  }

  /** @param {number} width @param {number} height */
  resize(width, height) {
    Object.assign(this, { width, height });
    if (!this.isFitted) return;
    this.target = middle(this.domain);
    const needs = cornersOf(this.domain).map((corner) => {
      const offset = subtract(corner, this.target);
      const across = Math.max(
        Math.abs(dot(offset, this.right)) / width,
        Math.abs(dot(offset, this.up)) / height,
      );
      return (
        across * 2 * this.focalPixels * (this.isFlat || this.angle !== "perspective" ? 1.16 : 1.03) +
        dot(offset, this.back)
      );
    });
    this.distance = Math.max(...needs);
    // Perspective pushes the near corners down the screen.
    const heights = cornersOf(this.domain).map((corner) => this.project(corner).y);
    const [top, bottom] = [Math.min(...heights), Math.max(...heights)];
    const sag = ((top + bottom - height) / 2) * this.pixelSize(this.target);
    this.target = add(this.target, this.up, -sag);
  }

  aim() {
    if (this.isFlat) {
      // In screen coordinates y points down, and x still runs to the right.
      this.back = times(AXES[2], this.worldUp[1] < 0 ? -1 : 1);
      [this.right, this.up] = [cross(this.worldUp, this.back), this.worldUp];
      return;
    }
    const side = unit(cross(this.worldUp, AXES[Math.abs(this.worldUp[2]) > 0.9 ? 1 : 2]));
    const east = times(side, this.worldUp[2] > 0.9 ? -1 : 1);
    const level = add(times(cross(east, this.worldUp), Math.cos(this.yaw)), east, Math.sin(this.yaw));
    this.back = add(times(level, Math.cos(this.pitch)), this.worldUp, Math.sin(this.pitch));
    this.right = unit(cross(this.worldUp, this.back));
    this.up = cross(this.back, this.right);
  }

  /** @param {number} dx @param {number} dy */
  orbit(dx, dy) {
    this.distance *= FOCAL.usual / this.focal;
    this.angle = "perspective";
    this.yaw -= dx * RADIANS_PER_PIXEL;
    this.pitch = clamp(this.pitch + dy * RADIANS_PER_PIXEL, -1.5, 1.5);
    this.aim();
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    const size = this.pixelSize(this.target);
    this.target = add(add(this.target, this.right, -dx * size), this.up, dy * size);
    this.isFitted = false;
  }

  /** Keeps what is under `pixel` there. @param {number} factor @param {Pixel} pixel */
  zoom(factor, pixel) {
    const [anchor, size] = [
      this.pointAt(pixel, this.target),
      (length(subtract(this.domain.max, this.domain.min)) * this.focal) / FOCAL.usual,
    ];
    this.distance = clamp(this.distance * factor, size / 200, size * 20);
    this.target = add(this.target, subtract(anchor, this.pointAt(pixel, this.target)));
    this.isFitted = false;
  }

  get eye() {
    return add(this.target, this.back, this.distance);
  }

  get focal() {
    return this.angle === "perspective" ? FOCAL.usual : FOCAL.straight;
  }

  get isSteep() {
    return Math.abs(this.pitch) > STEEP;
  }

  /** Whether the floor is seen from enough of an angle to drag things over it. */
  get seesFloor() {
    return Math.abs(this.pitch) > 0.12;
  }

  /** The normal of the plane that drags move in: upright and facing the camera, or else level. */
  get dragNormal() {
    return this.isSteep ? this.worldUp : unit(cross(this.right, this.worldUp));
  }

  get focalPixels() {
    return (this.focal * this.height) / 2;
  }

  /** The length that one pixel stands for at `point`. @param {Vector} point */
  pixelSize(point) {
    const depth = this.isFlat ? this.distance : dot(subtract(this.eye, point), this.back);
    return Math.max(depth, this.distance / 50) / this.focalPixels;
  }

  /** @param {Vector} point @returns {Pixel} */
  project(point) {
    const [offset, size] = [subtract(point, this.target), this.pixelSize(point)];
    return {
      x: this.width / 2 + dot(offset, this.right) / size,
      y: this.height / 2 - dot(offset, this.up) / size,
    };
  }

  /** The point under `pixel` that is as far from the camera as `anchor`. @param {Pixel} pixel @param {Vector} anchor */
  pointAt({ x, y }, anchor) {
    const size = this.pixelSize(anchor);
    const center = add(this.target, this.back, dot(subtract(anchor, this.target), this.back));
    return add(add(center, this.right, (x - this.width / 2) * size), this.up, (this.height / 2 - y) * size);
  }

  /** @param {Pixel} pixel @returns {Ray} */
  rayThrough(pixel) {
    const through = this.pointAt(pixel, this.target);
    return this.isFlat
      ? { origin: add(through, this.back, this.distance), direction: times(this.back, -1) }
      : { origin: this.eye, direction: unit(subtract(through, this.eye)) };
  }

  /** The point under `pixel` in the plane through `anchor`. @param {Pixel} pixel @param {Vector} anchor */
  pointOn(pixel, anchor, normal = this.dragNormal) {
    const { origin, direction } = this.rayThrough(pixel);
    const ahead = dot(subtract(anchor, origin), normal) / dot(direction, normal);
    // Above the horizon the plane is behind the camera.
    const farthest = 3 * (this.distance + length(subtract(anchor, this.target)));
    const point = add(origin, direction, ahead > 0 ? Math.min(ahead, farthest) : farthest);
    return add(point, normal, dot(subtract(anchor, point), normal));
  }

  /** For the shaders' prelude. */
  uniforms() {
    return {
      eye: this.eye,
      reach: this.distance,
      axes: [...this.right, ...this.up, ...this.back],
      focal: [(this.focal * this.height) / this.width, this.focal],
      near: this.angle === "perspective" ? 0.02 : 0.3,
      isFlat: Number(this.isFlat),
      worldUp: this.worldUp,
    };
  }
}
