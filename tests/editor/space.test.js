// Aiming and building in 3D.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Driver, launch, near } from "./browser.js";
import { glassObj } from "./glass.js";
import { sceneText, startEditor } from "./server.js";

const browser = await launch();
after(() => browser.close());

/** Its cup is moved back and aside, so that a drag across the view would miss it in depth. */
const SCENE = sceneText("deep.toml").replace(
  "[0.3, 0.3, 0], max = [0.7, 0.7, 0.2]",
  "[0.1, 0.6, 0], max = [0.4, 0.9, 0.2]",
);

async function open(t) {
  const driver = await Driver.open(t, browser, await startEditor(t, SCENE));
  await driver.stopBaking();
  return driver;
}

const targetOf = ([{ edit }]) =>
  edit[0].select.sphere.center.map((part, axis) => part + edit[0].translate[axis]);

test("a target snaps to a mouth and to a surface, and the straight views keep its depth", async (t) => {
  const driver = await open(t);
  const { page } = driver;
  await driver.scrub(25);
  const mouth = [0.25, 0.75, 0.2];
  near(targetOf(await driver.dragBetween(await driver.fallingDrop(), [0.28, 0.72, 0.2])), mouth, 0.002);
  await driver.photograph("3d-snapped");
  near(targetOf(await driver.dragBetween(mouth, [0.85, 0.3, 0.22])), [0.85, 0.3, 0.22 + 7 * 0.012], 0.02);

  await page.click("#snap");
  let target = targetOf((await driver.editor.get("document")).windows);
  for (const [view, shift] of Object.entries({
    front: [-0.2, 0, 0.2],
    side: [0, 0.3, 0.1],
    top: [-0.1, -0.2, 0],
  })) {
    await page.click(`#look-${view}`);
    const wanted = target.map((part, axis) => part + shift[axis]);
    target = targetOf(await driver.dragBetween(target, wanted));
    near(target, wanted, 0.005);
    await driver.photograph(`3d-${view}`);
  }
  await page.click("#look-perspective");
  near(
    targetOf(await driver.dragBetween([target[0], target[1], 0], [0.7, 0.7, 0])),
    [0.7, 0.7, target[2]],
    0.005,
  );
});

test("a lid is as tall as its drag, and a mesh can be a shape for the liquid", async (t) => {
  const driver = await open(t);
  const { page } = driver;
  await driver.scrub(25);
  await page.click("#tool-keep-out");
  const right = await driver.inspect("state.js", ({ state }) => state.camera.right);
  const corner = (side, z) => [0.25 + 0.16 * side * right[0], 0.75 + 0.16 * side * right[1], z];
  const [{ edit }] = await driver.dragBetween(corner(-1, 0.26), corner(1, 0.21));
  const { min, max } = edit[0].region.box;
  near([...min, ...max], [0.09, 0.59, 0.21, 0.41, 0.91, 0.26], 0.006);
  await driver.photograph("3d-lid");

  await driver.drop({ "tumbler.obj": glassObj() }, await driver.pixelOf([0.6, 0.5, 0.5]));
  const [, figure] = await driver.changing(() => page.getByRole("button", { name: "A shape" }).click());
  const { bounds } = figure.edit[0].target;
  near([bounds.max[0] - bounds.min[0], bounds.max[2] - bounds.min[2]], [0.4, (0.4 * 6) / 11.2], 0.01);
  const triangles = await driver.inspect("view/solids.js", ({ solidsAt }) =>
    solidsAt(0, "after")
      .filter(({ look }) => look === "target")
      .map(({ geometry }) => geometry.corners.length / 9),
  );
  assert.ok(triangles.length === 1 && triangles[0] > 300, "it is drawn as itself, and stands with z up");
  await driver.photograph("3d-mesh-target");
});

test("an image is extruded in 3D, and stands with z up", async (t) => {
  const driver = await open(t);
  const ell = "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 4 4'><path d='M1 1h1v1h1v1H1z'/></svg>";
  const [{ edit }] = await driver.changing(async () =>
    driver.drop({ "ell.svg": ell }, await driver.pixelOf([0.6, 0.5, 0.5])),
  );
  const { within, depth } = edit[0];
  const [wide, deep, tall] = within.max.map((part, axis) => part - within.min[axis]);
  near([wide, deep, depth], [tall, tall / 4, tall / 4], 0.01);
  await driver.photograph("3d-image");
});

test("the scene is built with handles, and a region goes with its cup", async (t) => {
  const driver = await open(t);
  const { page } = driver;
  await page.click("#tool-keep-in");
  await driver.changing(async () => driver.drag(await driver.pixelOf([0.25, 0.75, 0.2]), []));
  await page.click("#mode-scene");
  const [kept] = await driver.dragBetween([0.25, 0.6, 0.1], [0.25, 0.2, 0.1]);
  near((await driver.tables()).obstacle[1].container.min, [0.1, 0.2, 0], 0.005);
  near(kept.edit[0].region.box.min, [0.124, 0.224, 0.024], 0.005);
  await driver.dragBetween([0.4, 0.35, 0.1], [0.5, 0.35, 0.1]);
  near((await driver.tables()).obstacle[1].container.max, [0.5, 0.5, 0.2], 0.01);

  await page.click("#tool-fluid");
  await driver.changing(async () => driver.drag(await driver.pixelOf([0.3, 0.35, 0.2]), []));
  await page.click("#tool-drain");
  await driver.dragBetween([0.8, 0.8, 0], [0.9, 0.8, 0]);
  await page.click("#look-front");
  await page.click("#tool-emitter");
  await driver.dragBetween([0.9, 0.5, 0.7], [0.8, 0.5, 0.7]);
  await driver.dragHandle("Resize emitter", [-8, 12]);
  await page.click("#tool-obstacle");
  await page.click("#form-block");
  await driver.dragBetween([0.55, 0.5, 0.01], [0.7, 0.5, 0.3]);
  const { fluid, drain, emitter, obstacle } = await driver.tables();
  near([...fluid[1].box.min, fluid[1].box.max[2]], [0.124, 0.224, 0.024, 0.13], 0.01);
  near(drain[0].box.min, [0.7, 0.7, 0], 0.01);
  near(emitter[0].position, [0.9, 0.5, 0.7], 0.01);
  assert.ok(emitter[0].velocity[0] < -0.5 && emitter[0].radius > 0.055, JSON.stringify(emitter));
  near([obstacle[2].box.min[2], obstacle[2].box.max[2]], [0, 0.3], 0.01);

  await page.click("#look-perspective");
  await page.getByRole("button", { name: "World" }).click();
  await driver.changing(() => page.getByLabel("Detail").click({ position: { x: 2, y: 8 } }));
  assert.ok((await driver.tables()).simulation.particle_radius > 0.03);
  await page.getByText("Liquid 2 stopped the simulation").waitFor();
  await driver.changing(() => page.getByLabel("Detail").click({ position: { x: 40, y: 8 } }));
  await driver.scrub(40);
  await driver.photograph("3d-built");
});
