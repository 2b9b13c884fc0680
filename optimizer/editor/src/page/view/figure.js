// An image keyframe's figure, where the bake will put it.

import { aimOf } from "../scene/aim.js";
import { fittedScale } from "../scene/fitting.js";
import { tables } from "../scene/tables.js";
import { bakedIndex, windowBounds } from "../scene/windows.js";
import { requestJson } from "../server.js";
import { refresh, state } from "../state.js";
import { add, dot, middle, subtract } from "../vector.js";
import { COLORS } from "./pen.js";

/** `area` and `centroid` are in pixels. @typedef {{ picture: HTMLCanvasElement, area: number, centroid: Vector }} Figure */

/** The figure depends on the file and on which of its pixels are liquid. @param {Edit} [edit] */
const keyOf = (edit) => JSON.stringify([edit?.image, edit?.foreground]);

/** By `keyOf`, and null while it is being fetched. @type {Map<string, Figure | null>} */
const figures = new Map();

/** An image as its box holds it: `scale` is a pixel's size, and `area` the liquid's. Null until it has been fetched.
 * @type {(listed: ListedEdit) => { figure: Figure, within: Corners, scale: number, area: number } | null} */
export function placedImage({ edit, window, number }) {
  const [name, within] = [keyOf(edit), edit.within ?? windowBounds(window)];
  const saved = state.scene.tables.window?.[window]?.edit ?? [];
  if (!figures.has(name) && keyOf(saved[number]) === name && !saved[number].mute) {
    load(name, bakedIndex(window), saved.slice(0, number).filter(({ mute }) => !mute).length);
  }
  const figure = figures.get(name);
  if (!figure) return null;
  const [size, { right, up }] = [subtract(within.max, within.min), state.camera];
  const scale = Math.min(
    Math.abs(dot(size, right)) / figure.picture.width,
    Math.abs(dot(size, up)) / figure.picture.height,
  );
  return { figure, within, scale, area: figure.area * scale ** 2 };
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
  const { right, up } = state.camera;
  const level = add(
    add(middle(within), aimOf(tables().window[listed.window])),
    right,
    (centroid[0] - picture.width / 2) * placed,
  );
  const center = add(level, up, (picture.height / 2 - centroid[1]) * placed);
  const fitted = placed * fittedScale(listed, area, within);
  const [{ x, y }, zoom] = [state.camera.project(center), fitted / state.camera.pixelSize(center)];
  pen.context.globalAlpha = opacity;
  pen.context.drawImage(
    picture,
    x - centroid[0] * zoom,
    y - centroid[1] * zoom,
    picture.width * zoom,
    picture.height * zoom,
  );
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

/** @type {(mask: { width: number, height: number, coverage: number[] }) => Figure} */
function paint({ width, height, coverage }) {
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
  return { picture, area, centroid: moment.map((sum) => sum / area) };
}
