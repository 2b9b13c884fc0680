// The figure of an image or a text, where the bake will put it.

import { aimOf } from "../scene/aim.js";
import { fittedScale } from "../scene/fitting.js";
import { tables } from "../scene/tables.js";
import { bakedIndex, windowBounds } from "../scene/windows.js";
import { figureAxes } from "../scene/world.js";
import { requestJson } from "../server.js";
import { refresh, state } from "../state.js";
import { add, dot, middle, subtract } from "../vector.js";
import { COLORS } from "./pen.js";

/** All sizes are in pixels. @typedef {{ picture: HTMLCanvasElement, area: number, strokeWidth: number, centroid: Vector }} Figure */

/** The figure depends on the file and on which of its pixels are liquid, or on the text and its font. @param {Edit} [edit] */
const keyOf = (edit) => JSON.stringify([edit?.image, edit?.foreground, edit?.text, edit?.font]);

/** By `keyOf`, and null while it is being fetched. @type {Map<string, Figure | null>} */
const figures = new Map();

/** An image as its box holds it: `scale` is a pixel's size, and `area` the liquid's, or in 3D its volume. Null until it has been fetched.
 * @type {(listed: ListedEdit) => { figure: Figure, within: Corners, scale: number, area: number } | null} */
export function placedImage({ edit, window, number }) {
  const [name, within] = [keyOf(edit), edit.within ?? windowBounds(window)];
  const saved = state.scene.tables.window?.[window]?.edit ?? [];
  if (!figures.has(name) && keyOf(saved[number]) === name && !saved[number].mute) {
    load(name, bakedIndex(window), saved.slice(0, number).filter(({ mute }) => !mute).length);
  }
  const figure = figures.get(name);
  if (!figure) return null;
  const [size, [right, up, normal]] = [subtract(within.max, within.min), figureAxes()];
  const scale = Math.min(
    Math.abs(dot(size, right)) / figure.picture.width,
    Math.abs(dot(size, up)) / figure.picture.height,
  );
  const depth =
    state.scene.dimension === 2 ? 1 : (edit.depth ?? Math.min(dot(size, normal), figure.strokeWidth * scale));
  return { figure, within, scale, area: figure.area * scale ** 2 * depth };
}

/** @type {(pen: import("./pen.js").Pen, listed: ListedEdit, opacity: number) => void} */
export function drawFigure(pen, listed, opacity) {
  const image = placedImage(listed);
  if (!image) return;
  const {
    figure: { picture, centroid },
    within,
    scale: placed,
    area,
  } = image;
  const [right, up] = figureAxes();
  const level = add(
    add(middle(within), aimOf(tables().window[listed.window])),
    right,
    (centroid[0] - picture.width / 2) * placed,
  );
  const center = add(level, up, (picture.height / 2 - centroid[1]) * placed);
  const fitted = placed * fittedScale(listed, area);
  // In 3D this is the figure's middle plane, without perspective across it.
  const { x, y } = state.camera.project(center);
  const [across, down] = [add(center, right, fitted), add(center, up, -fitted)].map((point) =>
    state.camera.project(point),
  );
  pen.context.save();
  pen.context.globalAlpha = opacity;
  pen.context.transform(across.x - x, across.y - y, down.x - x, down.y - y, x, y);
  pen.context.drawImage(picture, -centroid[0], -centroid[1]);
  pen.context.restore();
}

/** @type {(name: string, window: number, edit: number) => void} */
function load(name, window, edit) {
  figures.set(name, null);
  requestJson(`figure?window=${window}&edit=${edit}`).then(
    (mask) => {
      figures.set(name, paint(mask));
      refresh();
    },
    () => figures.delete(name),
  );
}

/** @type {(mask: { width: number, height: number, strokeWidth: number, coverage: number[] }) => Figure} */
function paint({ width, height, strokeWidth, coverage }) {
  const picture = Object.assign(document.createElement("canvas"), { width, height });
  const pixels = new ImageData(width, height);
  const color = [1, 3, 5].map((start) => parseInt(COLORS.target.slice(start, start + 2), 16));
  let [area, moment] = [0, [0, 0]];
  const isLiquid = (/** @type {number} */ x, /** @type {number} */ y) =>
    x >= 0 && x < width && coverage[y * width + x] > 127;
  coverage.forEach((alpha, index) => {
    // The edge is strong and the inside faint, so that the liquid shows through.
    const [x, y] = [index % width, Math.floor(index / width)];
    const isInside = isLiquid(x - 1, y) && isLiquid(x + 1, y) && isLiquid(x, y - 1) && isLiquid(x, y + 1);
    pixels.data.set([...color, isInside ? 0.12 * alpha : alpha], 4 * index);
    area += alpha / 255;
    moment = add(moment, [x + 0.5, y + 0.5], alpha / 255);
  });
  picture.getContext("2d")?.putImageData(pixels, 0, 0);
  return { picture, area, strokeWidth, centroid: moment.map((sum) => sum / area) };
}
