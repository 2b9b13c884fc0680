// Drives the page in headless Chromium, with the mouse and the keyboard.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { PATIENCE_MS, inTime } from "./patience.js";

const FLAGS = [
  "--disable-gpu",
  "--enable-unsafe-swiftshader",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export const launch = () =>
  chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
    args: FLAGS,
  });

export class Driver {
  /** The test fails if the page throws, breaks its policy or asks any other server for anything. */
  static async open(test, browser, editor, viewport = { width: 1100, height: 700 }) {
    const page = await browser.newPage({ viewport });
    const faults = [];
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on(
      "console",
      (message) =>
        /Security Policy|GL_INVALID|WebGL: INVALID/.test(message.text()) && faults.push(message.text()),
    );
    page.on("request", (request) => !request.url().includes(editor.url.origin) && faults.push(request.url()));
    test.after(async () => {
      await page.close();
      assert.deepEqual(faults, []);
    });
    await page.goto(editor.url.href);
    await page.waitForSelector("#after[data-step='0'], #entries button");
    return Object.assign(new Driver(), { page, editor });
  }

  /** Calls `read` in the page with one of its modules, once the page has drawn what it knows. */
  async inspect(module, read, argument) {
    const answer = this.page
      .evaluateHandle((path) => new Promise(requestAnimationFrame).then(() => import(path)), `./${module}`)
      .then((exports) => exports.evaluate(read, argument));
    return await inTime(answer, () => `the page has not answered ${read}`);
  }

  async seek(step) {
    await this.page.fill("#step", `${step}`);
    await this.page.press("#step", "Enter");
    await this.page.locator("#step").blur();
    await this.page.waitForSelector(`#after[data-step='${step}']`);
  }

  /** Where a point of the scene is on the screen. */
  async pixelOf(point) {
    const { x, y } = await this.inspect("state.js", ({ state }, point) => state.camera.project(point), point);
    const pane = await this.page.locator("#after").boundingBox();
    return { x: pane.x + x, y: pane.y + y };
  }

  async handle(name) {
    const all = await this.inspect("tools/handles.js", ({ handles }) =>
      handles().map(({ name, at }) => ({ name, at })),
    );
    const found = all.find((handle) => handle.name === name);
    assert.ok(found, `no handle "${name}" among ${all.map((handle) => handle.name)}`);
    return this.pixelOf(found.at);
  }

  /** The particles that the After pane shows, or that `run` has at that step. */
  particles(run = "after") {
    return this.inspect(
      "frames.js",
      async ({ frameOf, positionOf }, run) => {
        const step = Number(document.querySelector("#after").dataset.step);
        while (!frameOf(run, step)) await new Promise(requestAnimationFrame);
        const frame = frameOf(run, step);
        return Array.from({ length: frame.count }, (_, row) => positionOf(frame, row));
      },
      run,
    );
  }

  /** The colour that the liquid's canvas has at a point of the scene. */
  colorAt(point, run = "after") {
    return this.inspect(
      "state.js",
      ({ state }, { point, run }) => {
        const { x, y } = state.camera.project(point);
        const copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage(document.querySelector(`#${run} .liquid`), -Math.round(x), -Math.round(y));
        const [red, green, blue] = copy.getImageData(0, 0, 1, 1).data;
        return { red, green, blue };
      },
      { point, run },
    );
  }

  /** Presses at `from`, and moves by each `[dx, dy]` from there in turn. */
  async drag(from, offsets, button = "left") {
    const { mouse } = this.page;
    await mouse.move(from.x, from.y);
    await mouse.down({ button });
    for (const [dx, dy] of offsets) await mouse.move(from.x + dx, from.y + dy);
    await mouse.up({ button });
  }

  /** Does `act`, and returns the scene's windows once the page shows the change that it made. */
  async changing(act) {
    const { version } = await this.editor.get("document");
    await act();
    await this.inspect(
      "state.js",
      async ({ state }, version) => {
        while (state.status.document.version === version && !state.refusal)
          await new Promise(requestAnimationFrame);
        if (state.refusal) throw new Error(state.refusal);
      },
      version,
    );
    return (await this.editor.get("document")).windows;
  }

  dragHandle(name, ...offsets) {
    return this.changing(async () => this.drag(await this.handle(name), offsets));
  }

  /** Waits until the After pane shows the finished bake of the scene as it is, and returns the report. */
  async baked() {
    const { bake, result } = await this.editor.until(
      ({ bake, result }) => bake.current && (bake.error || (result?.bake === bake.id && !result.draft)),
    );
    assert.equal(bake.error, null);
    await this.page.waitForSelector(`#after[data-reel='${result.reel.id}']`);
    return bake.report;
  }

  /** Kept for review if SCREENSHOTS names a folder. */
  async photograph(name) {
    if (!process.env.SCREENSHOTS) return;
    mkdirSync(process.env.SCREENSHOTS, { recursive: true });
    await this.page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  }
}
