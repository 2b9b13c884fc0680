// Lines and shapes at places in the scene, drawn over the liquid.

import { BOX_FACES } from "../scene/geometry.js";
import { state } from "../state.js";
import { add, circle, cross, pixelsApart, subtract, unit } from "../vector.js";

export const COLORS = {
  window: "#a08bff",
  selected: "#2be0bb",
  target: "#ff8238",
  keepOut: "#ff5c72",
  force: "#ffe28a",
  wall: "#9db4d640",
  handle: "#f4f7fb",
  shade: "#0e1116",
  scenery: "#dfe8f5",
  water: "#5cc8ff",
  host: "#ff7ae0",
  aim: "#ffd84d",
  axes: ["#ff6b7d", "#8fdc5a", "#5aa9ff"],
};

/** @typedef {{ color: string, width?: number, dashed?: boolean, fill?: number, opacity?: number }} PenStyle */

export class Pen {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  }

  clear() {
    const { context } = this;
    context.reset();
    context.scale(context.canvas.width / state.camera.width, context.canvas.height / state.camera.height);
    Object.assign(context, { lineJoin: "round", lineCap: "round", font: "600 11px system-ui, sans-serif" });
  }

  /** @param {PenStyle} style @param {(path: Path2D) => void} trace */
  draw({ color, width = 1.5, dashed = false, fill = 0, opacity = 1 }, trace) {
    const { context } = this;
    const path = new Path2D();
    trace(path);
    Object.assign(context, {
      fillStyle: color,
      strokeStyle: color,
      lineWidth: width,
      globalAlpha: fill * opacity,
    });
    if (fill > 0) context.fill(path);
    context.globalAlpha = opacity;
    context.setLineDash(dashed ? [4, 5] : []);
    if (width > 0) context.stroke(path);
  }

  /** @param {Vector[][]} lines @param {PenStyle} style */
  lines(lines, style) {
    this.draw(style, (path) => {
      for (const line of lines) {
        line.map(project).forEach(({ x, y }, index) => (index > 0 ? path.lineTo(x, y) : path.moveTo(x, y)));
      }
    });
  }

  /** @param {Vector[]} corners in the order of `cornersOf` @param {PenStyle} style */
  box(corners, style) {
    if (state.camera.isFlat) return this.lines([[0, 1, 3, 2, 0].map((index) => corners[index])], style);
    const edgesFrom = (/** @type {Vector} */ corner, /** @type {number} */ index) =>
      [1, 2, 4].filter((bit) => !(index & bit)).map((bit) => [corner, corners[index | bit]]);
    for (const face of style.fill ? BOX_FACES : []) {
      this.lines([face.map((index) => corners[index])], { ...style, width: 0, fill: Number(style.fill) / 2 });
    }
    this.lines(corners.flatMap(edgesFrom), { ...style, fill: 0 });
  }

  /** @param {Vector[]} centers @param {(center: Vector) => number} radius in pixels @param {PenStyle} style */
  discs(centers, radius, style) {
    this.draw(style, (path) => {
      for (const center of centers) {
        const [{ x, y }, pixels] = [project(center), radius(center)];
        path.moveTo(x + pixels, y);
        path.arc(x, y, pixels, 0, 2 * Math.PI);
      }
    });
  }

  /** @param {import("../scene/shape.js").PlacedShape} placed @param {PenStyle} style */
  shape(placed, style) {
    if (placed.box) return this.box(placed.points, style);
    if (placed.shape.cylinder) return this.cylinder(placed.points, placed.rounding, style);
    const ends = placed.points.map((point) => ({
      ...project(point),
      radius: placed.rounding / state.camera.pixelSize(point),
    }));
    const across = Math.atan2(ends[1].y - ends[0].y, ends[1].x - ends[0].x) + Math.PI / 2;
    this.draw(style, (path) => {
      ends.forEach(({ x, y, radius }, end) =>
        path.arc(x, y, radius, across + end * Math.PI, across + (end + 1) * Math.PI),
      );
      path.closePath();
    });
  }

  /** @param {Vector[]} ends @param {number} radius @param {PenStyle} style */
  cylinder([from, to], radius, style) {
    const axis = unit(subtract(to, from));
    const side = unit(cross(axis, state.camera.back));
    const outline = [
      add(from, side, radius),
      add(to, side, radius),
      add(to, side, -radius),
      add(from, side, -radius),
    ];
    if (state.camera.isFlat) return this.lines([[...outline, outline[0]]], style);
    this.lines([outline], { ...style, width: 0, fill: Number(style.fill ?? 0) / 2 });
    const rims = [from, to].map((end) => circle(end, axis, radius));
    this.lines([...rims, outline.slice(0, 2), outline.slice(2)], { ...style, fill: 0 });
  }

  /** @param {Vector[][]} arrows each a tail and a head @param {PenStyle} style */
  arrows(arrows, style) {
    this.draw(style, (path) => {
      for (const [tail, head] of arrows.map((ends) => ends.map(project))) {
        const angle = Math.atan2(tail.y - head.y, tail.x - head.x);
        const barb = Math.min(0.4 * pixelsApart(tail, head), 8);
        for (const side of [-0.5, 0.5]) {
          path.moveTo(head.x + barb * Math.cos(angle + side), head.y + barb * Math.sin(angle + side));
          path.lineTo(head.x, head.y);
        }
        path.lineTo(tail.x, tail.y);
      }
    });
  }

  /** Up and to the right of `at`. @param {string} text @param {Vector} at @param {PenStyle} style */
  label(text, at, { color, opacity = 1 }) {
    const { context } = this;
    const { x, y } = project(at);
    Object.assign(context, {
      fillStyle: color,
      strokeStyle: COLORS.shade,
      lineWidth: 3,
      globalAlpha: opacity,
    });
    context.setLineDash([]);
    const left = Math.min(x + 10, state.camera.width - context.measureText(text).width - 6);
    context.strokeText(text, left, Math.max(y - 9, 14));
    context.fillText(text, left, Math.max(y - 9, 14));
  }

  /** @param {Handle} handle @param {boolean} isHovered */
  handle({ at, look, color, stem, name }, isHovered) {
    const { x, y } = project(at);
    const size = (look === "grip" || look === "aim" ? 7 : 4.5) + (isHovered ? 1.5 : 0);
    if (stem) this.lines([[stem, at]], { color, width: look === "axis" ? 2 : 1, opacity: 0.8 });
    /** @type {(path: Path2D) => void} */
    const outline = (path) =>
      path.roundRect(x - size, y - size, 2 * size, 2 * size, look === "square" ? 1.5 : size);
    this.draw({ color: COLORS.shade, width: 4, fill: 1, opacity: 0.85 }, outline);
    this.draw(
      { color: isHovered ? COLORS.handle : color, fill: ["turn", "foot", "aim"].includes(look) ? 0 : 1 },
      outline,
    );
    if (look === "aim") {
      this.draw({ color, width: 2 }, (path) =>
        path.addPath(new Path2D(`M${x - 13} ${y}h9m8 0h9M${x} ${y - 13}v9m0 8v9`)),
      );
    }
    if (look === "grip") {
      this.draw({ color: COLORS.shade }, (path) => path.addPath(new Path2D(`M${x - 4} ${y}h8m-4 -4v8`)));
    }
    if (isHovered) this.label(name, at, { color: COLORS.handle });
  }
}

/** @type {(point: Vector) => Pixel} */
const project = (point) => state.camera.project(point);
