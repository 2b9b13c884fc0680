// Whole shots, each made from an empty folder with the mouse alone.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Driver, centerOf, launch, near } from "./browser.js";
import { glassObj } from "./glass.js";
import { png } from "./png.js";
import { startEditor } from "./server.js";

const browser = await launch();
after(() => browser.close());

async function begin(t, starter) {
  const driver = await Driver.open(t, browser, await startEditor(t));
  if (starter === "tap") await driver.photograph("starters");
  await driver.page.getByRole("button", { name: starter, exact: true }).click();
  await driver.page.waitForSelector("#after[data-step]");
  return driver;
}

const shareOf = (points, holds) => points.filter(holds).length / points.length;

test("a stream is poured into a cup, and can be aimed", async (t) => {
  const driver = await begin(t, "tap");
  const { page } = driver;
  await page.click("#mode-scene");
  await page.click("#tool-cup");
  await driver.dragBetween([0.95, 0, 0.45], [1.12, 0, 0.45]);
  const [{ container }] = (await driver.tables()).obstacle;
  near([...container.min, container.max[0], container.max[2]], [0.78, 0, 0.28, 1.12, 0.62], 0.01);
  await driver.scrub(60);
  await driver.photograph("pour-1-cup");

  await page.click("#mode-edits");
  await page.click("#tool-land-in");
  const stream = (await driver.particles()).find(([, y]) => y < 0.6 && y > 0.5);
  const [window] = await driver.dragBetween(stream, [0.95, container.max[1], 0.45]);
  assert.equal(window.replay, "loop");
  assert.equal((await driver.baked()).windows[0].start_step, 0);
  await driver.scrub(240);
  const isInCup = ([x, , z]) =>
    x > container.min[0] && x < container.max[0] && z > container.min[2] && z < container.max[2];
  const belowRim = async (run) => (await driver.particles(run)).filter(([, y]) => y < container.max[1]);
  assert.deepEqual(
    [shareOf(await belowRim("before"), isInCup), shareOf(await belowRim("after"), isInCup)],
    [0, 1],
  );
  assert.deepEqual(await driver.tones(), ["met"]);
  await driver.photograph("pour-2-landed");

  await driver.press("Aim");
  await page.click("#look-top");
  const [{ aim }] = await driver.changing(async () => {
    const [end, farther] = [await driver.handle("Aim range: max z"), await driver.pixelOf([0.95, 0, 0.69])];
    await driver.drag(end, [[0, farther.y - end.y]]);
  });
  near([...aim.min, ...aim.max], [0, 0, -0.108, 0, 0, 0.24], 0.01);
  assert.ok((await driver.baked()).windows[0].aim.met);
  await driver.drag(await driver.handle("Try the aim"), [[0, 200]]);
  await driver.editor.until(({ result }) => result.aim[2] === aim.max[2] && result.reel.end > 240);
  await driver.baked();
  await driver.photograph("pour-3-aimed-from-above");
  const moved = (await belowRim("after")).map(([x, y, z]) => [x, y, z - aim.max[2]]);
  assert.equal(shareOf(moved, isInCup), 1);
  await page.click("#look-perspective");
  await driver.photograph("pour-4-aimed");
  await driver.saveAndCompareWithCli();
});

test("a logo rises, holds and falls", async (t) => {
  const driver = await begin(t, "pool");
  const isInk = (x, y) =>
    (Math.abs(x - 0.5) < 0.12 && y > 0.3 && y < 0.95) ||
    (y > 0.05 && y < 0.45 && Math.abs(x - 0.5) < y - 0.03);
  const pixel = await driver.pixelOf([0.7, 0.55]);
  await driver.changing(() => driver.drop({ "arrow.png": png(128, isInk) }, pixel));
  const [{ edit }] = await driver.dragPart("Image 1: end of hold", -20);
  const { since, step, within } = edit[0];
  await driver.baked();
  assert.deepEqual(await driver.tones(), ["met"]);

  const side = within.max[0] - within.min[0];
  const isInLogo = ([x, y]) => isInk((x - within.min[0]) / side, (within.max[1] - y) / side);
  const raised = async (at, name) => {
    await driver.scrub(at);
    await driver.photograph(`logo-${name}`);
    return (await driver.particles()).filter(([, y]) => y > within.min[1]);
  };
  const rising = await raised(Math.round(0.4 * since), "1-rising");
  const [first, last] = [await raised(since, "2-held"), await raised(step, "3-still-held")];
  assert.ok(first.length > 400 && centerOf(rising)[1] < centerOf(first)[1] - 0.05);
  const drop = 0.012;
  const isAtLogo = ([x, y]) =>
    [-2, 0, 2].some((across) => [-2, 0, 2].some((up) => isInLogo([x + across * drop, y + up * drop])));
  const holds = (0.316 * side ** 2) / drop ** 2;
  for (const held of [first, last]) {
    t.diagnostic(`${held.length} drops are held, in and around a logo that holds ${Math.round(holds)}`);
    assert.ok(held.filter(isInLogo).length > 0.9 * holds, "the logo is full");
    assert.ok(shareOf(held, isAtLogo) > 0.95, "the rest is within two drops of it");
  }
  const fallen = await raised(step + 85, "4-fallen");
  assert.ok(fallen.filter(isInLogo).length < first.length / 10);
  await driver.saveAndCompareWithCli();
});

test("a drop falls into a mesh glass, and does not spill", async (t) => {
  const driver = await begin(t, "drop");
  const { page } = driver;
  const under = await driver.pixelOf([0.45, 0, 0.45]);
  await driver.drop({ "tumbler.obj": glassObj() }, { x: under.x + 5, y: under.y - 4 });
  await page.waitForSelector("dialog");
  await driver.photograph("glass-1-dropped");
  await driver.changing(() => page.getByRole("button", { name: "A solid" }).click());
  const [{ translate, scale }] = (await driver.tables()).obstacle;
  assert.deepEqual(translate, [0.45, 0, 0.45]);
  await driver.photograph("glass-2-placed");

  await page.click("#mode-edits");
  await page.click("#tool-keep-in");
  await driver.changing(async () => driver.drag(await driver.pixelOf([0.45, 0.1, 0.45]), []));
  await driver.baked();
  assert.deepEqual(await driver.tones(), ["met"]);
  await page.click("#view-both");
  await driver.scrub(90);
  await driver.photograph("glass-3-splash");
  await page.click("#view-after");
  await driver.scrub((await driver.tables()).simulation.steps);
  const spilt = async (run) =>
    shareOf(await driver.particles(run), ([x, , z]) => Math.hypot(x - 0.45, z - 0.45) > 5.6 * scale);
  const [without, steered] = [await spilt("before"), await spilt("after")];
  assert.ok(
    without > 0.1 && steered <= 0.01,
    `${without} spills without the forces, and ${steered} with them`,
  );
  await driver.photograph("glass-4-end");
  await driver.saveAndCompareWithCli();
});

test("one splash has three keyframes, and the first is then changed", async (t) => {
  const driver = await begin(t, "pool");
  const { page } = driver;
  await page.click("#mode-scene");
  await page.click("#tool-fluid");
  await driver.dragBetween([0.7, 0.34], [0.8, 0.34]);
  await driver.changing(() => page.getByLabel("Starts moving").click());
  await page.click("#mode-edits");

  const places = [];
  /** The highest body of liquid on the right. */
  const tip = async () => {
    const right = (await driver.particles()).filter(([x]) => x > 0.75);
    const crowded = right.filter(
      ([x, y]) => right.filter(([u, v]) => Math.hypot(u - x, v - y) < 0.03).length > 9,
    );
    return crowded.reduce((best, point) => (point[1] > best[1] ? point : best));
  };
  for (const [step, shift] of [
    [55, [0, 0.06]],
    [85, [-0.14, -0.02]],
    [115, [-0.1, -0.08]],
  ]) {
    await driver.scrub(step);
    const from = places.length === 0 ? await tip() : await driver.pickedLiquid();
    places.push([step, from.slice(0, 2).map((part, axis) => part + shift[axis])]);
    // The middle of a splash may be air, so take hold of the nearest drop.
    const apart = ([x, y]) => Math.hypot(x - from[0], y - from[1]);
    const [x, y] = (await driver.particles()).reduce((a, b) => (apart(a) < apart(b) ? a : b));
    await driver.dragBetween([x, y], [x + shift[0], y + shift[1]]);
    await driver.baked();
  }
  const check = async (name) => {
    await driver.baked();
    assert.deepEqual(await driver.tones(), ["met", "met", "met"]);
    for (const [index, [step, place]] of places.entries()) {
      await page.getByRole("button", { name: `Move ${index + 1}`, exact: true }).click();
      await page.waitForSelector(`#after[data-step='${step}']`);
      near(await driver.pickedLiquid(), place, 0.035);
      await driver.photograph(`splash-${name}-${index + 1}`);
    }
  };
  await check("first");

  await page.getByRole("button", { name: "Move 1", exact: true }).click();
  const changed = [places[0][1][0] + 0.1, places[0][1][1] + 0.03];
  await driver.dragBetween(places[0][1], changed);
  await driver.dragPart("Move 1", 6);
  places[0] = [61, changed];
  await check("changed");
  await driver.saveAndCompareWithCli();
});
