// The demo's static page, as `examples/demo/run` built it, played in Chromium.

import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { after, afterEach, before, beforeEach, test } from "node:test";
import { fileURLToPath } from "node:url";
import { preview } from "vite";
import { launchChromium } from "./chromium.js";
import { overlap } from "./demo-figure.js";
import { DemoPlayer } from "./demo-player.js";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
let server, browser, player;

before(async () => {
  server = await preview({ root: path("../../examples/demo"), preview: { port: 0 } });
  browser = await launchChromium();
});

beforeEach(async () => {
  player = await DemoPlayer.open(browser, server.resolvedUrls.local[0]);
});

afterEach(async () => {
  await player.page.close();
  assert.deepEqual(player.errors, []);
});

after(async () => {
  await browser?.close();
  await server?.close();
});

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const isWater = ([red, , blue]) => blue > red + 80;
const percent = (share) => `${Math.round(100 * share)}%`;
const shownShare = async () => parseInt(await player.page.textContent("#share")) / 100;

/** The share of the stream that is caught while `play` runs. */
async function shareCaught(play) {
  const start = await player.state();
  await play();
  const end = await player.state();
  const [caught, missed] = [end.caught - start.caught, end.missed - start.missed];
  assert.ok(caught + missed > 100, "the tap runs");
  return caught / (caught + missed);
}

/** Drags the cup to three places, and returns the shares caught on the way to each, and at rest there. */
async function dragCupAround(name) {
  const { cup: home, stage } = await player.state();
  await player.drag(home, home, 1.5);
  const shares = { moving: [], resting: [] };
  for (const reach of [
    [1, 0],
    [0.3, 1],
    [-0.8, 0.4],
  ]) {
    const { cup } = await player.state();
    const goal = home.map((x, axis) => x + reach[axis] * stage.cupRange.max[axis]);
    // At a metre a second.
    const move = () => player.drag(cup, goal, distance(cup, goal)).then(() => player.wait(1));
    shares.moving.push(await shareCaught(move));
    shares.resting.push(await shareCaught(() => player.wait(1.5)));
    assert.ok(distance((await player.state()).cup, goal) < 0.02, "the cup follows the mouse");
    assert.ok(Math.abs((await shownShare()) - shares.resting.at(-1)) < 0.02, "the page shows the share");
    await player.screenshot(`${name}-${reach[0]}`);
  }
  return shares;
}

/** How many particles are in the air around a point. */
const particlesNear = ({ particles }, point) =>
  particles.filter((at) => at[1] > 1.5 && distance(at, point) < 1.2).length;

test("the stream follows the dragged cup", async (context) => {
  const { moving, resting } = await dragCupAround("cup");
  context.diagnostic(`caught ${moving.map(percent)} while moving, and ${resting.map(percent)} at rest`);
  assert.ok(Math.min(...resting) > 0.95 && Math.min(...moving) > 0.8);
});

test("with the templates off, the stream misses and no figure rises", async (context) => {
  await player.page.keyboard.press("t");
  const { moving, resting } = await dragCupAround("off");
  context.diagnostic(`caught ${moving.map(percent)} while moving, and ${resting.map(percent)} at rest`);
  assert.ok(Math.max(...resting) < 0.1);

  await player.page.keyboard.press("Space");
  await player.wait(2);
  const state = await player.state();
  assert.ok(particlesNear(state, state.figure.at) < 10);
});

test("a key raises the figure, the mouse and keys carry it, and the key drops it", async (context) => {
  const { keyboard } = player.page;
  await keyboard.press("Space");
  await player.wait(2.5);
  const raised = await player.state();
  const held = particlesNear(raised, raised.figure.at);
  await player.screenshot("raised");

  // This is partly inside the pour's window.
  await player.drag(raised.figure.at, [4.8, 3.3], 1);
  await player.wait(1);
  const dragged = await player.state();
  await keyboard.down("ArrowRight");
  await player.wait(1);
  await keyboard.up("ArrowRight");
  await player.wait(1);
  const carried = await player.state();
  const kept = particlesNear(carried, carried.figure.at) / held;
  const overlaps = [raised, dragged, carried].map(overlap);
  context.diagnostic(`${held} particles, ${percent(kept)} carried; overlaps of ${overlaps.map(percent)}`);
  assert.ok(distance(dragged.figure.at, [4.8, 3.3]) < 0.1 && carried.figure.at[0] > 6);
  assert.ok(held > 400 && kept > 0.97 && Math.min(...overlaps) > 0.85);

  const points = [carried.figure.at, [4, 0.2], [4, 4.2]];
  assert.deepEqual((await player.colours(points)).map(isWater), [true, true, false]);
  await keyboard.press("f");
  await player.screenshot("forces");
  assert.ok((await player.page.getAttribute("#field", "d")).length > 1000);

  await keyboard.press("Space");
  await player.wait(0.9);
  await player.screenshot("dropped");
  await player.wait(2);
  assert.ok(particlesNear(await player.state(), carried.figure.at) < 0.05 * held);
});

test("the button raises the figure again, however long it has been down", async () => {
  // A key ends the tour, which would raise it by itself.
  await player.page.keyboard.press("ArrowLeft");
  for (const rest of [3, 0.5, 3]) {
    await player.wait(rest);
    await player.click("#figure");
    await player.wait(2.5);
    const state = await player.state();
    assert.ok(particlesNear(state, state.figure.at) > 300 && overlap(state) > 0.8, `after ${rest} s`);
    await player.click("#figure");
  }
});

test("left alone, it shows both templates at work, and their sizes", async (context) => {
  await player.wait(1.5);
  const share = await shareCaught(() => player.wait(4.5));
  const state = await player.state();
  context.diagnostic(`caught ${percent(share)}; an overlap of ${percent(overlap(state))}`);
  await player.screenshot("tour");
  assert.ok(share > 0.9 && overlap(state) > 0.8);
  for (const name of ["pour", "figure"]) {
    const { size } = statSync(path(`../../target/demo/site/${name}.spw`));
    assert.equal(await player.page.textContent(`#${name}-size`), `${(size / 1000).toFixed(1)} KB`);
  }
});

async function reopen(options) {
  await player.page.close();
  player = await DemoPlayer.open(browser, server.resolvedUrls.local[0], options);
}

test("the water comes back after WebGL's context is lost", async () => {
  await player.page.evaluate(async () => {
    const canvas = document.getElementById("water");
    const extension = canvas.getContext("webgl2").getExtension("WEBGL_lose_context");
    const next = (name) => new Promise((done) => canvas.addEventListener(name, () => setTimeout(done)));
    extension.loseContext();
    await next("webglcontextlost");
    globalThis.runFrames(2, true);
    extension.restoreContext();
    await next("webglcontextrestored");
  });
  const colours = await player.colours([
    [4, 0.2],
    [4, 4.2],
  ]);
  assert.deepEqual(colours.map(isWater), [true, false]);
});

test("the view and every control fit a phone, either way up", async () => {
  for (const [width, height] of [
    [844, 390],
    [568, 320],
    [800, 280],
    [390, 844],
  ]) {
    await player.page.setViewportSize({ width, height });
    await player.screenshot(`phone-${width}`);
    for (const id of ["view", "templates", "figure", "forces", "share"]) {
      const box = await player.page.locator(`#${id}`).boundingBox();
      const fits = box.x >= 0 && box.y >= 0 && box.x + box.width <= width && box.y + box.height <= height;
      assert.ok(fits, `#${id} in ${width} by ${height}`);
    }
  }
});

test("the space bar works the control that Tab has reached, but not one that was clicked", async () => {
  const { page } = player;
  const states = async () => [
    await page.isChecked("#forces"),
    await page.evaluate(() => globalThis.game.figure.raised),
  ];
  for (const key of ["Tab", "Tab", "Tab", "Space"]) await page.keyboard.press(key);
  assert.deepEqual(await states(), [true, false]);
  await player.click("#templates");
  await page.keyboard.press("Space");
  assert.deepEqual([...(await states()), await page.isChecked("#templates")], [true, true, false]);
});

test("a second finger does not take the cup from the first", async () => {
  const session = await player.page.context().newCDPSession(player.page);
  const touch = async (type, fingers) => {
    const finger = async ([id, point]) => ({ id: Number(id), ...(await player.pixelAt(point)) });
    const touchPoints = await Promise.all(Object.entries(fingers).map(finger));
    await session.send("Input.dispatchTouchEvent", { type, touchPoints });
    await player.wait(1.5);
    return (await player.state()).cup;
  };
  const [left, middle, right] = [2.6, 3.2, 3.9].map((x) => [x, 1.8]);
  await touch("touchStart", { 0: left });
  assert.ok(distance(await touch("touchStart", { 0: left, 1: right }), left) < 0.02);
  await touch("touchEnd", { 1: right });
  assert.ok(distance(await touch("touchMove", { 0: middle }), middle) < 0.02);
});

test("a cup that stands in the pool still counts what it catches", async () => {
  // Only the counter reads this from now on.
  await player.page.evaluate(() => (globalThis.game.stage.poolDepth = 1.8));
  await player.page.keyboard.press("ArrowLeft");
  await player.wait(3);
  assert.ok((await shownShare()) > 0.95);
});

test("the tap is drawn facing the way that it pours", async () => {
  await reopen({ rewrite: (script) => script.replace("velocity = [1.5, 0]", "velocity = [0, -1.5]") });
  const [pipe, mouth] = [await player.page.locator("#tap").boundingBox(), await player.pixelAt([0.5, 3.9])];
  assert.ok(pipe.height > 5 * pipe.width && Math.abs(pipe.y + pipe.height - mouth.y) < 20);
});
