// Plays the demo's page with the mouse and keyboard, on a clock of its own, so that every run is the same.

import assert from "node:assert/strict";
import { join } from "node:path";

const FRAME_MILLISECONDS = 50;

/** Runs in the page. Frames are drawn only when asked for, since software WebGL takes longer than the game. */
function takeOverFrames(frameMilliseconds) {
  let [next, now, drawing] = [null, 0, false];
  globalThis.requestAnimationFrame = (callback) => (next = callback);
  for (const name of ["clear", "drawArrays", "drawArraysInstanced"]) {
    const draw = WebGL2RenderingContext.prototype[name];
    WebGL2RenderingContext.prototype[name] = function (...values) {
      if (drawing) draw.apply(this, values);
    };
  }
  globalThis.runFrames = (count, draw) => {
    drawing = draw;
    for (let frame = 0; frame < count; frame++) next((now += frameMilliseconds));
  };
}

export class DemoPlayer {
  errors = [];

  static async open(browser, address, { viewport = { width: 1280, height: 800 }, rewrite } = {}) {
    const player = new DemoPlayer();
    const page = (player.page = await browser.newPage({ viewport }));
    page.on("pageerror", (error) => player.errors.push(error.message));
    page.on("console", (message) => message.type() === "error" && player.errors.push(message.text()));
    await page.addInitScript(takeOverFrames, FRAME_MILLISECONDS);
    // The scenes are text in the page's script, so `rewrite` can change the level.
    if (rewrite) {
      await page.route("**/*.js", async (route) => {
        const response = await route.fetch();
        await route.fulfill({ response, body: rewrite(await response.text()) });
      });
    }
    await page.goto(address);
    const started = () => globalThis.game || document.getElementById("error").textContent;
    await page.waitForFunction(started, null, { polling: 100, timeout: 120_000 });
    assert.equal(await page.textContent("#error"), "");
    return player;
  }

  async wait(seconds) {
    const frames = Math.round((1000 * seconds) / FRAME_MILLISECONDS);
    await this.page.evaluate((frames) => globalThis.runFrames(frames, false), frames);
  }

  /** Moves the mouse to a point of the level, in metres. */
  async pointAt(point) {
    const { x, y } = await this.pixelAt(point);
    await this.page.mouse.move(x, y);
  }

  async pixelAt([x, y]) {
    const box = await this.page.evaluate(() =>
      document.getElementById("view").getBoundingClientRect().toJSON(),
    );
    const [width, height] = await this.page.evaluate(() => globalThis.game.stage.size);
    return { x: box.left + (x / width) * box.width, y: box.bottom - (y / height) * box.height };
  }

  /** Playwright's own click waits for animation frames, which only `wait` runs. */
  async click(selector) {
    const box = await this.page.locator(selector).boundingBox();
    await this.page.mouse.click(box.x + box.width / 2, box.y + box.height / 2);
  }

  async drag(from, to, seconds) {
    await this.pointAt(from);
    await this.page.mouse.down();
    const moves = Math.round(seconds / 0.1);
    for (let move = 1; move <= moves; move++) {
      await this.pointAt(from.map((x, axis) => x + ((to[axis] - x) * move) / moves));
      await this.wait(0.1);
    }
    await this.page.mouse.up();
  }

  state() {
    return this.page.evaluate(() => {
      const { liquid, tap, cup, figure, stage } = globalThis.game;
      const numbers = liquid.positions;
      const particles = Array.from({ length: liquid.count }, (_, i) => [numbers[2 * i], numbers[2 * i + 1]]);
      return {
        particles,
        caught: tap.caught,
        missed: tap.missed,
        cup: cup.at,
        figure: { at: figure.at, scale: figure.scale },
        stage,
      };
    });
  }

  /** Draws a frame, and returns its red, green and blue at points of the level. */
  colours(points) {
    return this.page.evaluate((points) => {
      globalThis.runFrames(1, true);
      const gl = document.getElementById("water").getContext("webgl2");
      const scale = gl.drawingBufferWidth / globalThis.game.stage.size[0];
      return points.map(([x, y]) => {
        const pixel = new Uint8Array(4);
        gl.readPixels(x * scale, y * scale, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
        return [...pixel.subarray(0, 3)];
      });
    }, points);
  }

  /** Draws a frame, and saves it if SCREENSHOTS names a folder. */
  async screenshot(name) {
    const folder = process.env.SCREENSHOTS;
    await this.page.evaluate((draw) => globalThis.runFrames(1, draw), Boolean(folder));
    if (folder) await this.page.screenshot({ path: join(folder, `${name}.png`), timeout: 120_000 });
  }
}
