// Measures the time from letting go of the mouse to the first improved result on an example, by
// default the 2D splash. Run it with `SPILLWAY=path node tests/editor/latency.js [gallery/million]`,
// and give a large scene time with PATIENCE_SECONDS.

import { readFileSync } from "node:fs";
import { test } from "node:test";
import { Driver, launch } from "./browser.js";
import { startEditor } from "./server.js";

const DRAGS = 9;
const EXAMPLE = process.argv[2] ?? "splash_2d";
const SCENE = readFileSync(new URL(`../../examples/${EXAMPLE}.toml`, import.meta.url), "utf8");

/** In the page: milliseconds from the next release until a frame of a later bake has been drawn. */
async function timeNextDrag() {
  const { state } = await import("./state.js");
  const { bake } = state.status;
  const released = await new Promise((done) =>
    addEventListener("pointerup", (event) => done(event.timeStamp)),
  );
  const reels = new Set();
  while (!reels.has(Number(document.querySelector("#after").dataset.reel))) {
    await new Promise(requestAnimationFrame);
    if (state.status.result?.bake > bake.id) reels.add(state.status.result.reel.id);
  }
  // Reading a pixel waits for the drawing to finish.
  const gl = document.querySelector("#after .liquid").getContext("webgl2");
  gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
  return performance.now() - released;
}

test("the first improved result", async (t) => {
  const browser = await launch();
  const driver = await Driver.open(t, browser, await startEditor(t, SCENE), { width: 1360, height: 820 });
  t.after(() => browser.close());
  const { page, editor } = driver;
  const { steps } = await editor.get("document");
  await driver.baked();
  await page.locator("#lanes .label", { hasText: "Move" }).last().click();
  const times = [];
  for (let drag = 0; drag < DRAGS; drag++) {
    await editor.until(({ baseline, result }) => (result?.reel ?? baseline).end > steps);
    const grip = await driver.handle("Move target");
    const time = page.evaluate(timeNextDrag);
    await driver.drag(grip, [[20 * Math.cos(2.4 * drag), 20 * Math.sin(2.4 * drag)]]);
    times.push(Math.round(await time));
    // A large scene's bake takes minutes, and is not what is timed.
    await (EXAMPLE.startsWith("gallery") ? editor.post("cancel") : driver.baked());
  }
  const sorted = times.toSorted((a, b) => a - b);
  console.log(`${times.join(", ")} ms; median ${sorted[DRAGS >> 1]}, worst ${sorted.at(-1)}`);
});
