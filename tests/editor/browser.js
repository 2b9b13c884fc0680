// Drives the page in headless Chromium, with the mouse and the keyboard.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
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

export const near = (actual, wanted, within) =>
  assert.ok(
    wanted.every((part, axis) => Math.abs(actual[axis] - part) <= within),
    `${actual} is not within ${within} of ${wanted}`,
  );

export const centerOf = (points) =>
  [0, 1, 2].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);

export class Driver {
  /** The test fails if the page throws, breaks its policy or asks any other server for anything. */
  static async open(test, browser, editor, viewport = { width: 1100, height: 700 }) {
    const page = await browser.newPage({ viewport });
    const [driver, faults] = [Object.assign(new Driver(), { test, page, editor }), []];
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on(
      "console",
      (message) =>
        /Security Policy|GL_INVALID|WebGL: INVALID/.test(message.text()) && faults.push(message.text()),
    );
    page.on("request", (request) => !request.url().includes(editor.url.origin) && faults.push(request.url()));
    test.after(async () => {
      // This one shows where a test that failed had got to.
      await driver.photograph(`last-${test.name.replace(/\W+/g, "-")}`);
      await page.close();
      assert.deepEqual(faults, []);
    });
    await page.goto(editor.url.href);
    await page.waitForSelector("#after[data-step], #starters button");
    return driver;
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

  /** Goes to a step with a click on the ruler. */
  async scrub(step) {
    const { x, y, width } = await this.page.locator("#ruler").boundingBox();
    await this.page.mouse.click(x + (width * step) / (await this.editor.get("document")).steps, y + 12);
    await this.page.waitForSelector(`#after[data-step='${step}']`);
  }

  /** Drags the part of the timeline that has this name by some steps. */
  async dragPart(name, steps) {
    const { part, ruler } = await this.inspect(
      "state.js",
      (_, name) => {
        const boxOf = (selector) => document.querySelector(selector).getBoundingClientRect().toJSON();
        return { part: boxOf(`.part[title="${name}"]`), ruler: boxOf("#ruler") };
      },
      name,
    );
    const by = (ruler.width * steps) / (await this.editor.get("document")).steps;
    return this.changing(() =>
      this.drag({ x: part.x + part.width / 2, y: part.y + part.height / 2 }, [[by, 0]]),
    );
  }

  /** Drops files from outside the browser at a pixel. `files` has the contents of each by its name. */
  async drop(files, { x, y }) {
    const folder = mkdtempSync(join(tmpdir(), "spillway-dropped-"));
    this.test.after(() => rmSync(folder, { recursive: true }));
    for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
    const data = {
      items: [],
      files: Object.keys(files).map((name) => join(folder, name)),
      dragOperationsMask: 1,
    };
    const session = await this.page.context().newCDPSession(this.page);
    for (const type of ["dragEnter", "dragOver", "drop"])
      await session.send("Input.dispatchDragEvent", { type, x, y, data });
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

  /** The middle of the active edit's liquid, where the After pane shows it. */
  async pickedLiquid() {
    const positions = await this.inspect("scene/selection.js", async ({ followed, selectionOf }) => {
      const [{ activeEdit }, { frameOf }] = await Promise.all([
        import("./scene/edits.js"),
        import("./frames.js"),
      ]);
      const shown = () => frameOf("after", Number(document.querySelector("#after").dataset.step));
      while (!selectionOf(activeEdit()) || !shown()) await new Promise(requestAnimationFrame);
      return followed(selectionOf(activeEdit()).ids, shown()).positions;
    });
    return centerOf(positions);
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

  /** Drags from one point of the scene through others, and returns the windows once that has changed the scene. */
  async dragBetween(from, ...places) {
    const [start, ...pixels] = await Promise.all([from, ...places].map((point) => this.pixelOf(point)));
    return this.changing(() =>
      this.drag(
        start,
        pixels.map(({ x, y }) => [x - start.x, y - start.y]),
      ),
    );
  }

  /** Clicks the button with this name, and returns the windows once that has changed the scene. */
  press(name) {
    return this.changing(() => this.page.getByRole("button", { name, exact: true }).click());
  }

  async stopBaking() {
    await this.page.click("#bake-status");
    await this.page.uncheck("#automatic");
    await this.page.click("#bake-status");
  }

  /** The centre of the test scenes' falling drop: all the liquid that is well above the floor. */
  async fallingDrop(run) {
    return centerOf((await this.particles(run)).filter((point) => point[point[2] === 0 ? 1 : 2] > 0.2));
  }

  async tables() {
    return (await this.editor.get("document")).tables;
  }

  /** Does `act`, and returns the scene's windows once the page shows the change that it made. */
  async changing(act) {
    const { version } = await this.editor.get("document");
    await act();
    await this.inspect(
      "state.js",
      async ({ state }, version) => {
        while ((state.status.document.version === version || state.dragged.length > 0) && !state.refusal)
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
    await this.inspect(
      "state.js",
      async ({ state }, id) => {
        const isShown = () =>
          state.step < state.status.result.reel.first ||
          Number(document.querySelector("#after").dataset.reel) === id;
        while (state.status.result?.reel.id !== id || !isShown()) await new Promise(requestAnimationFrame);
      },
      result.reel.id,
    );
    return bake.report;
  }

  /** The colour of each edit's verdict on the timeline. */
  tones() {
    return this.inspect("state.js", () =>
      [...document.querySelectorAll("#lanes .label")].map(({ classList }) => classList[1]),
    );
  }

  /** Saves the template, which must be the bytes that the CLI bakes from the saved scene. */
  async saveAndCompareWithCli() {
    const { page, editor } = this;
    const { name, template } = await editor.get("document");
    await page.click("#save-template");
    await page.waitForSelector("#save-template:has-text('Template saved')");
    await editor.run("bake", name, "-o", "cli.spw", "--backend", "cpu", "--no-preview", "--no-cache");
    assert.deepEqual(editor.read(template), editor.read("cli.spw"));
  }

  /** Kept for review if SCREENSHOTS names a folder. */
  async photograph(name) {
    if (!process.env.SCREENSHOTS) return;
    mkdirSync(process.env.SCREENSHOTS, { recursive: true });
    await this.page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  }
}
