// An image keyframe's figure, where the bake will put it.

import { windowBounds } from "../scene/edits.js";
import { selectionOf } from "../scene/selection.js";
import { requestJson } from "../server.js";
import { refresh, state } from "../state.js";
import { add, cornersOf, dot, middle, subtract } from "../vector.js";
import { COLORS } from "./pen.js";

/** `area` and `centroid` are in pixels. @typedef {{ picture: HTMLCanvasElement, area: number, centroid: Vector }} Figure */

/** The figure depends on the file and on which of its pixels are liquid. @param {Edit} [edit] */
const keyOf = (edit) => JSON.stringify([edit?.image, edit?.foreground]);

/** By `keyOf`, and null while it is being fetched. @type {Map<string, Figure | null>} */
const figures = new Map();

/** @type {(pen: import("./pen.js").Pen, edit: Edit, window: number, number: number, opacity: number) => void} */
export function drawFigure(pen, edit, window, number, opacity) {
  const [name, within] = [keyOf(edit), edit.within ?? windowBounds(window)];
  pen.box(cornersOf(within), { color: COLORS.target, width: 1, dashed: true, opacity });
  if (!figures.has(name) && keyOf(state.scene.windows[window]?.edit[number]) === name)
    load(name, window, number);
  const figure = figures.get(name);
  if (!figure) return;

  const { picture, area, centroid } = figure;
  const size = subtract(within.max, within.min);
  const { right, up } = state.camera;
  const placed = Math.min(
    Math.abs(dot(size, right)) / picture.width,
    Math.abs(dot(size, up)) / picture.height,
  );
  const level = add(middle(within), right, (centroid[0] - picture.width / 2) * placed);
  const center = add(level, up, (picture.height / 2 - centroid[1]) * placed);
  const selection = edit.fit === false ? null : selectionOf(window, edit);
  const fitted = selection?.ids.length
    ? Math.sqrt((selection.ids.length * (2 * selection.radius) ** 2) / area)
    : placed;
  const [{ x, y }, zoom] = [state.camera.project(center), fitted / state.camera.pixelSize(center)];
  pen.context.globalAlpha = 0.45 * opacity;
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
  coverage.forEach((alpha, index) => {
    pixels.data.set([...color, alpha], 4 * index);
    area += alpha / 255;
    moment = add(moment, [(index % width) + 0.5, Math.floor(index / width) + 0.5], alpha / 255);
  });
  picture.getContext("2d")?.putImageData(pixels, 0, 0);
  return { picture, area, centroid: moment.map((sum) => sum / area) };
}
