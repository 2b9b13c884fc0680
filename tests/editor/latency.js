// Measures the time from letting go of the mouse to the first improved result on an example, by default the
// 2D splash, and the time that the server alone takes for such a change. Run it with `SPILLWAY=path node
// tests/editor/latency.js [gallery/million]`, and give a large scene time with PATIENCE_SECONDS.

import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { Driver, launch } from "./browser.js";
import { startEditor } from "./server.js";

const DRAGS = 9;
const EXAMPLE = process.argv[2] ?? "splash_2d";
const IS_LARGE = EXAMPLE.startsWith("gallery");
const SCENE = readFileSync(new URL(`../../examples/${EXAMPLE}.toml`, import.meta.url), "utf8");
const STEPS = Number(/^steps = (\d+)/m.exec(SCENE)[1]);

const isReplayed = ({ bake, result }) => result?.bake === bake.id && !result.draft && result.reel.end > STEPS;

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

/** Does `time` several times, and prints the median and the range of the milliseconds that it returns. */
async function report(name, editor, time) {
  const times = [];
  for (let drag = 0; drag < DRAGS; drag++) {
    times.push(Math.round(await time(2.4 * drag)));
    // A large scene's bake takes minutes, so the next drag comes in the middle of it.
    await (IS_LARGE ? setTimeout(5000) : editor.until(isReplayed));
  }
  times.sort((a, b) => a - b);
  console.log(`${name}: ${times[DRAGS >> 1]} ms (${times[0]} to ${times.at(-1)})`);
}

test("the first improved result", async (t) => {
  const browser = await launch();
  const driver = await Driver.open(t, browser, await startEditor(t, SCENE), { width: 1360, height: 820 });
  t.after(() => browser.close());
  const { page, editor } = driver;
  await editor.until(isReplayed);
  const { windows } = await editor.get("document");
  await page.locator("#lanes .label", { hasText: "Move" }).last().click();
  await report("Drawn in the page", editor, async (angle) => {
    const grip = await driver.handle("Move target");
    const time = page.evaluate(timeNextDrag);
    await driver.drag(grip, [[20 * Math.cos(angle), 20 * Math.sin(angle)]]);
    return time;
  });

  await page.close();
  const [x, y, ...z] = windows.at(-1).edit[0].translate;
  const path = ["window", windows.length - 1, "edit", 0, "translate"];
  await report("Ready in the server", editor, async (angle) => {
    const [{ bake }, began] = [await editor.get("status?after=0"), performance.now()];
    await editor.change({
      path,
      value: [x * (1 + Math.cos(angle) / 2), y * (1 + Math.sin(angle) / 2), ...z],
    });
    await editor.post("bake");
    await editor.until(({ result }) => result?.bake > bake.id);
    return performance.now() - began;
  });
});
