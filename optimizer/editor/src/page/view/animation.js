// Saves the run as a GIF, just as the view shows it.

import { attempt, download } from "../actions.js";
import { fetchFrame, rangeFor } from "../frames.js";
import { playbackSpeed } from "../panels/playback.js";
import { request } from "../server.js";
import { refresh, state } from "../state.js";

const HUNDREDTHS = 4;
const MOST_FRAMES = 300;
const PANE_WIDTH = 720;
const BACKDROP = "#0e1116";

/** @type {(panes: import("./pane.js").Pane[]) => Promise<void>} */
export const saveAnimation = (panes) =>
  attempt(async () => {
    const { scene, camera, step: playhead } = state;
    const stride = Math.max(
      Math.round(((HUNDREDTHS / 100) * playbackSpeed()) / scene.dt),
      Math.ceil(scene.steps / MOST_FRAMES),
      1,
    );
    const hundredths = Math.max(Math.round((100 * stride * scene.dt) / playbackSpeed()), 2);
    const width = Math.min(camera.width, PANE_WIDTH);
    const height = Math.round((width * camera.height) / camera.width);
    const canvas = new OffscreenCanvas(width * panes.length, height);
    const context = /** @type {OffscreenCanvasRenderingContext2D} */ (
      canvas.getContext("2d", { willReadFrequently: true })
    );
    const parts = [];
    try {
      for (let step = 0; step <= scene.steps; step += stride) {
        refresh({ playing: false, task: { title: "Drawing the animation", share: step / scene.steps } });
        await Promise.all(
          [...panes.map(({ run }) => run), /** @type {Run} */ ("before")].map((run) => arrival(run, step)),
        );
        state.step = step;
        Object.assign(context, { fillStyle: BACKDROP, imageSmoothingQuality: "high" }).fillRect(
          0,
          0,
          canvas.width,
          height,
        );
        panes.forEach((pane, index) => {
          pane.draw(true);
          pane.canvases.forEach((layer) => context.drawImage(layer, index * width, 0, width, height));
        });
        const place = `first=${step === 0}&last=${step + stride > scene.steps}`;
        const route = `gif-frame?width=${canvas.width}&height=${height}&hundredths=${hundredths}&${place}`;
        parts.push(
          await (await request(route, context.getImageData(0, 0, canvas.width, height).data)).blob(),
        );
      }
    } finally {
      refresh({ task: null, step: playhead });
    }
    download(`${scene.name.replace(/\.[^.]*$/, "")}.gif`, parts, "image/gif");
  });

/** Waits for a step to be simulated and fetched. @type {(run: Run, step: number) => Promise<void>} */
async function arrival(run, step) {
  while (!(await fetchFrame(rangeFor(run, step), step))) {
    if (rangeFor(run, step).error || !state.connected || step > state.scene.steps) {
      throw new Error("The simulation stopped before the end, so there is no animation.");
    }
    await new Promise((resume) => setTimeout(resume, 50));
  }
}
