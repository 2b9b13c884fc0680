// Loads the two solvers' code and the templates, and runs the game.

import loadBox2D from "liquidfun-wasm/dist/es/Box2D.simd.js";
import box2dAddress from "liquidfun-wasm/dist/es/Box2D.simd.wasm?url";
import { Template, init } from "spillway-runtime";
import figureScene from "../scenes/figure.toml?raw";
import pourScene from "../scenes/pour.toml?raw";
import { Controls } from "./controls.js";
import { Game } from "./game.js";
import { Liquid } from "./liquid.js";
import { drawOverlay, element, placeProps } from "./overlay.js";
import { readStage } from "./stage.js";
import { WaterRenderer } from "./water.js";

/** After a longer frame the game slows down, so that a slow machine does not fall ever further behind. */
const LONGEST_FRAME = 0.05;

/** @param {string} name */
async function loadTemplate(name) {
  const response = await fetch(`${name}.spw`);
  if (!response.ok) throw new Error(`${name}.spw is missing. Build the page with examples/demo/run.`);
  const bytes = await response.arrayBuffer();
  element(`${name}-size`).textContent = `${(bytes.byteLength / 1000).toFixed(1)} KB`;
  return new Template(bytes);
}

async function start() {
  const [box2d] = await Promise.all([loadBox2D({ locateFile: () => box2dAddress }), init()]);
  const [pour, figure] = await Promise.all(["pour", "figure"].map(loadTemplate));
  const stage = readStage(pourScene, figureScene);
  const game = new Game(stage, new Liquid(box2d, stage), { pour, figure });

  const canvas = /** @type {HTMLCanvasElement} */ (element("water"));
  let renderer = new WaterRenderer(canvas, stage);
  // A phone takes the context from a page in the background, and returns it only if the page prevents this.
  canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
  canvas.addEventListener("webglcontextrestored", () => (renderer = new WaterRenderer(canvas, stage)));
  const [templateSwitch, fieldSwitch] = /** @type {HTMLInputElement[]} */ (
    ["templates", "forces"].map(element)
  );
  const controls = new Controls(game, {
    view: element("view"),
    figureButton: element("figure"),
    templateSwitch,
    fieldSwitch,
  });
  placeProps(stage);
  element("particles").textContent = game.liquid.count.toLocaleString("en");

  let [last, owed] = [NaN, 0];
  requestAnimationFrame(function frame(milliseconds) {
    owed += Math.min((milliseconds - last) / 1000 || 0, LONGEST_FRAME);
    last = milliseconds;
    // Rounding to the nearest step keeps the count even from frame to frame when the clock jitters.
    for (; owed > stage.dt / 2; owed -= stage.dt) {
      controls.step();
      game.step();
    }
    const width = Math.round(canvas.clientWidth * Math.min(devicePixelRatio, 2));
    if (canvas.width !== width)
      [canvas.width, canvas.height] = [width, (width * stage.size[1]) / stage.size[0]];
    renderer.draw(game.liquid.positions, game.liquid.velocities, game.time);
    drawOverlay(game, fieldSwitch.checked);
    document.body.classList.toggle("touring", controls.touring);
    requestAnimationFrame(frame);
  });
  // For the browser's console, and the tests.
  Object.assign(globalThis, { game });
}

start().catch((error) => {
  element("error").textContent = error instanceof Error ? error.message : String(error);
  throw error;
});
