// Measures liquid against the drawing that the demo's figure was baked from.

import { readFileSync } from "node:fs";

const drawing = readFileSync(new URL("../../examples/demo/scenes/star.svg", import.meta.url), "utf8");
const SIDE = Number(drawing.match(/viewBox="0 0 (\d+)/)[1]);
const CORNERS = [...drawing.matchAll(/(\d+),(\d+)/g)].map(([, x, y]) => [x / SIDE - 0.5, 0.5 - y / SIDE]);

function isInside([x, y]) {
  const crossed = CORNERS.filter(([x0, y0], index) => {
    const [x1, y1] = CORNERS.at(index - 1);
    return y0 > y !== y1 > y && x < x0 + ((x1 - x0) * (y - y0)) / (y1 - y0);
  });
  return crossed.length % 2 === 1;
}

/** The intersection over the union, in the figure's box, of the drawing and of the points near a particle. */
export function overlap({ particles, stage, figure: { at: centre, scale } }) {
  const side = scale * (stage.figure.max[0] - stage.figure.min[0]);
  const local = particles.map(([x, y]) => [(x - centre[0]) / side, (y - centre[1]) / side]);
  const near = local.filter(([x, y]) => Math.max(Math.abs(x), Math.abs(y)) < 0.6);
  const reach = (0.75 * stage.spacing) / side;
  let [both, either] = [0, 0];
  for (let x = -0.55; x < 0.55; x += 0.02) {
    for (let y = -0.55; y < 0.55; y += 0.02) {
      const wet = near.some((particle) => (particle[0] - x) ** 2 + (particle[1] - y) ** 2 < reach ** 2);
      both += wet && isInside([x, y]);
      either += wet || isInside([x, y]);
    }
  }
  return both / either;
}
