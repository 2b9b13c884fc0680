// The whole flow in the browser, in 2D and 3D.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Driver, launch, near } from "./browser.js";
import { png } from "./png.js";
import { sceneText, startEditor } from "./server.js";

const browser = await launch();
after(() => browser.close());

const open = async (t, text) => Driver.open(t, browser, await startEditor(t, text));

test("2D: play, drag liquid, compare, undo and save", async (t) => {
  const driver = await open(t, sceneText("flat.toml"));
  const { page, editor } = driver;
  await driver.photograph("2d-start");
  await page.keyboard.press("Space");
  await page.waitForFunction(() => document.querySelector("#after").dataset.step > 2);
  await page.locator("#ruler").click();
  await page.waitForSelector("#after[data-step='30']");
  const [water, air, ball] = await Promise.all(
    [
      [0.3, 0.06],
      [0.2, 0.55],
      [0.1, 0.3],
    ].map((at) => driver.colorAt(at)),
  );
  assert.ok(
    water.blue > 150 && water.red < 80 && air.blue < 70 && ball.red > 80,
    JSON.stringify([water, air, ball]),
  );

  const [x, y] = await driver.fallingDrop();
  await page.locator("#brush").fill("13");
  const [{ edit }] = await driver.dragBetween([x, y], [x + 0.05, y], [x + 0.15, y + 0.05]);
  assert.deepEqual([edit[0].kind, edit[0].step, edit[0].select.sphere.radius], ["transform", 30, 0.13]);
  near(edit[0].translate, [0.15, 0.05], 0.005);
  assert.ok((await driver.baked()).windows[0].error_left < 0.2);
  near(await driver.fallingDrop(), [x + 0.15, y + 0.05], 0.03);
  assert.ok((await page.getAttribute("#curve", "points")).split(" ").length > 2);
  assert.ok(await driver.inspect("frames.js", ({ frameOf }) => frameOf("after", 30).arrows.some(Boolean)));
  await driver.photograph("2d-moved");

  await page.keyboard.press("3");
  await page.waitForSelector("#before[data-step='30']");
  const [before, after] = await Promise.all(
    ["before", "after"].map((run) => driver.colorAt([x - 0.05, y], run)),
  );
  assert.ok(before.green > 150 && after.green < 70, "the selected liquid is there only before");
  await driver.photograph("2d-both");
  await page.keyboard.press("2");

  assert.deepEqual(await driver.changing(() => page.keyboard.press("Control+z")), []);
  assert.deepEqual((await driver.changing(() => page.keyboard.press("Control+Shift+z")))[0].edit, edit);
  await driver.baked();
  await driver.saveAndCompareWithCli();
  assert.ok(`${editor.read()}`.startsWith(sceneText("flat.toml")));
});

test("taking hold of the playhead stops it, even where it is", async (t) => {
  const driver = await open(t, sceneText("flat.toml"));
  const { page } = driver;
  await driver.seek(30);
  // With no more frames, playback stays in the middle of the track, which is where the click lands.
  await page.route(/frame\?/, (route) => route.abort());
  await page.keyboard.press("Space");
  await page.waitForSelector("#play[aria-pressed='true']");
  await page.locator("#ruler").click();
  assert.deepEqual(await driver.inspect("state.js", ({ state }) => [state.playing, state.step]), [false, 30]);
});

test("2D: pick, turn and scale, then move and resize the window", async (t) => {
  const driver = await open(t, sceneText("flat.toml"));
  const { page } = driver;
  await driver.seek(30);
  await driver.drag(await driver.pixelOf(await driver.fallingDrop()), []);
  const [hub, knob] = [await driver.handle("Move target"), await driver.handle("Turn")];
  assert.deepEqual((await driver.editor.get("document")).windows, [], "a pick alone changes nothing");
  await driver.photograph("2d-picked");

  const [dx, dy] = [knob.x - hub.x, knob.y - hub.y];
  near([(await driver.dragHandle("Turn", [dy - dx, -dx - dy]))[0].edit[0].rotate], [90], 2);
  const corner = await driver.handle("Scale");
  const stretched = await driver.dragHandle("Scale", [(corner.x - hub.x) / 4, (corner.y - hub.y) / 4]);
  near([stretched[0].edit[0].scale], [1.25], 0.03);
  const [proposed] = (await driver.baked()).windows;

  await page.click("#open-window");
  const pixel = 1 / ((await driver.pixelOf([1, 0])).x - (await driver.pixelOf([0, 0])).x);
  const [moved] = await driver.dragHandle("Move window 1", [-20, 10]);
  near(moved.min, [proposed.min[0] - 20 * pixel, proposed.min[1] - 10 * pixel], 0.003);
  const [resized] = await driver.dragHandle("Resize window 1: max x", [40, 15]);
  near([...resized.min, ...resized.max], [...moved.min, moved.max[0] + 40 * pixel, moved.max[1]], 0.003);
  await page.getByLabel("Steps", { exact: true }).fill("18");
  await driver.changing(() => page.keyboard.press("Enter"));
  const [baked] = (await driver.baked()).windows;
  near([baked.steps, ...baked.max], [18, ...resized.max], 1e-6);
  await driver.photograph("2d-window");
});

test("2D: a pathline, a keep-out region and an image", async (t) => {
  const driver = await open(t, sceneText("flat.toml"));
  const { page } = driver;
  const remove = async () => assert.deepEqual(await driver.changing(() => page.keyboard.press("Delete")), []);
  await driver.seek(10);
  await page.locator("#brush").fill("13");
  await page.click("#tool-pathline");
  const [x, y] = await driver.fallingDrop();
  const [{ edit }] = await driver.dragBetween(
    [x, y],
    [x + 0.08, y - 0.01],
    [x + 0.17, y - 0.07],
    [x + 0.22, y - 0.16],
  );
  assert.equal(edit[0].points[0].step, 10);
  near(edit[0].points.at(-1).at, [x + 0.22, y - 0.16], 0.005);
  await driver.baked();
  near(await driver.fallingDrop(), [x + 0.22, y - 0.16], 0.04);
  await driver.photograph("2d-pathline");
  await remove();

  await driver.seek(45);
  await page.click("#tool-keep-out");
  await driver.dragBetween([0.3, 0.56], [0.48, 0.35]);
  await driver.baked();
  const trespassers = async (run) =>
    (await driver.particles(run)).filter(([x, y]) => x > 0.3 && x < 0.48 && y > 0.35 && y < 0.56).length;
  assert.ok((await trespassers("after")) < (await trespassers("before")) / 4);
  await driver.photograph("2d-keep-out");
  await remove();

  const buffer = png(64, (x, y) => x > 0.1 && x < 0.9 && y > 0.38 && y < 0.62);
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.click("#add-file")]);
  await driver.changing(() => chooser.setFiles({ name: "bar.png", mimeType: "image/png", buffer }));
  assert.ok((await driver.baked()).windows[0].edits[0].overlap > 0.7);
  await driver.photograph("2d-image");
  await driver.saveAndCompareWithCli();
});

test("2D: with y pointing down, the floor is at the bottom and x runs to the right", async (t) => {
  const driver = await open(t, sceneText("flat.toml").replace("-9.81", "9.81"));
  const [origin, beyond] = [await driver.pixelOf([0, 0]), await driver.pixelOf([1, 1])];
  assert.ok(beyond.x > origin.x && beyond.y > origin.y);
  const [liquid, air] = [await driver.colorAt([0.5, 0.8]), await driver.colorAt([0.5, 0.3])];
  assert.ok(liquid.blue > air.blue + 80, JSON.stringify([liquid, air]));
});

test("2D: edits that are added in the text are listed, and their regions can be dragged", async (t) => {
  const region = "region = { box = { min = [0.6, 0], max = [0.9, 0.3] } }";
  const edits = [
    `kind = "land_in"\nstep = 50\nselect = { sphere = { center = [0.5, 0.8], radius = 0.12 } }\n${region}`,
    `kind = "keep_in"\nsince = 20\nstep = 50\n${region.replace("0.6", "0.1")}`,
  ].map((edit) => `[[window.edit]]\n${edit}\n`);
  const driver = await open(t, `${sceneText("flat.toml")}[[window]]\n${edits.join("")}`);
  await driver.stopBaking();
  assert.deepEqual(await driver.page.locator("#lanes .title").allTextContents(), ["Land in", "Keep in"]);
  const [{ edit }] = await driver.dragHandle("Move region", [-40, 0]);
  assert.ok(edit[0].region.box.min[0] < 0.59 && edit[1].region.box.min[0] === 0.1);
});

test("2D: a second window selects from the flow that the first one left", async (t) => {
  const driver = await open(
    t,
    sceneText("flat.toml") + sceneText("window.toml").replace("0.1,  #", "0.15,  #"),
  );
  await driver.baked();
  await driver.page.locator("#brush").fill("13");
  await driver.seek(60);
  const [[x, y], [baselineX]] = [await driver.fallingDrop(), await driver.fallingDrop("before")];
  assert.ok(x > baselineX + 0.25);
  assert.equal((await driver.dragBetween([x, y], [x - 0.2, y + 0.1])).length, 2);
  await driver.baked();
  near(await driver.fallingDrop("source"), [x, y], 0.01);
  near(await driver.fallingDrop(), [x - 0.2, y + 0.1], 0.04);
});

test("3D: orbit, drag liquid, use an axis, draw a pathline and a region, and save", async (t) => {
  const driver = await open(t, sceneText("deep.toml"));
  const { page } = driver;
  await driver.seek(25);
  const start = await driver.fallingDrop();
  const ball = [0.85, 0.3, 0.12];
  const [low, high, ballWas] = await Promise.all(
    [[0.5, 0.5, 0], [0.5, 0.5, 0.9], ball].map((at) => driver.pixelOf(at)),
  );
  assert.ok(high.y < low.y - 100 && Math.abs(high.x - low.x) < 1, "z is up on the screen");
  await driver.drag(low, [[90, 10]], "right");
  assert.ok(Math.abs((await driver.pixelOf(ball)).x - ballWas.x) > 5);
  const [water, solid] = await Promise.all([start, ball].map((at) => driver.colorAt(at)));
  assert.ok(water.blue > water.red + 70 && solid.red > 70, JSON.stringify([water, solid]));

  await page.locator("#brush").fill("20");
  await driver.stopBaking();
  const [dragged] = await driver.changing(async () => driver.drag(await driver.pixelOf(start), [[40, 0]]));
  const [lifted] = await driver.dragHandle("Move target along z", [10, -20]);
  const [first, second] = [dragged, lifted].map(({ edit }) => edit[0].translate);
  near(second, first.slice(0, 2), 0);
  assert.ok(second[2] > first[2] + 0.03);
  await page.click("#bake");
  await driver.baked();
  near(
    await driver.fallingDrop(),
    start.map((part, axis) => part + second[axis]),
    0.03,
  );
  await driver.photograph("3d-moved");
  await driver.saveAndCompareWithCli();

  assert.ok((await driver.dragHandle("Turn", [-20, 30]))[0].edit[0].rotate.degrees > 10);
  await driver.seek(30);
  await page.keyboard.press("p");
  await driver.changing(async () =>
    driver.drag(await driver.pixelOf(await driver.fallingDrop()), [
      [-10, 10],
      [-30, 45],
    ]),
  );
  await page.keyboard.press("k");
  const windows = await driver.changing(() => driver.drag({ x: low.x + 30, y: low.y - 90 }, [[60, 50]]));
  assert.deepEqual(
    windows.flatMap(({ edit }) => edit.map(({ kind }) => kind)),
    ["transform", "pathline", "keep_out"],
  );
  await driver.photograph("3d-three-edits");
});

test("drafts are shown while it bakes, and it can be cancelled", async (t) => {
  // So many variations that the bake outlasts the test.
  const slow = sceneText("deep.toml").replace("iterations = 10", "iterations = 10000\nensemble = 12");
  const edit =
    "select = { sphere = { center = [0.5, 0.5, 0.55], radius = 0.12 } }\nrotate = [0, 70, 0]\ntranslate = [0.1, 0, 0]";
  const driver = await open(
    t,
    `${slow}[[window]]\n[[window.edit]]\nkind = "transform"\nstep = 35\n${edit}\n`,
  );
  const { page, editor } = driver;
  await page.waitForSelector("#after .note:has-text('improving')");
  await driver.photograph("baking");
  await page.click("#bake:has-text('Cancel')");
  const { bake, result } = await editor.until(
    ({ bake, result }) => bake.phase !== "running" && result.reel.end === 46,
  );
  assert.deepEqual([bake.phase, result.draft], ["cancelled", true]);
  await page.waitForSelector("#outcome:has-text('Cancelled')");
  assert.ok((await driver.fallingDrop())[0] > (await driver.fallingDrop("before"))[0] + 0.005);
  assert.ok(await page.isDisabled("#save-template"));
  await driver.photograph("cancelled");
});

test("errors say what is wrong, with the user's text as text", async (t) => {
  const [name, markup] = ["<img src=x id=injected>.toml", "<b id=injected>"];
  const text =
    sceneText("flat.toml") + sceneText("window.toml").replace("step = 30", `step = 30\nname = "${markup}"`);
  const editor = await startEditor(t, text, name);
  const driver = await Driver.open(t, browser, editor);
  const { page } = driver;
  const type = async (label, value) => {
    await page.locator("#fields").getByLabel(label, { exact: true }).fill(value);
    await page.keyboard.press("Enter");
  };
  const expect = async (selector, hasText, picture) => {
    await page.locator(selector, { hasText }).waitFor();
    assert.equal(await page.locator("#injected").count(), 0);
    await driver.photograph(picture);
  };
  await type("Step", "0");
  await expect(".notice", "No force can change the start", "error-refused");
  assert.equal(await page.textContent("header h1"), name);
  assert.equal(await page.locator("#fields").getByLabel("Step", { exact: true }).inputValue(), "30");
  await page.click("text=Dismiss");

  editor.write(text.replace("steps = 60", "steps = sixty"));
  await expect(".notice", "not valid TOML", "error-bad-file");
  editor.write(text.replace("dt    = 0.005", "dt = 0.5"));
  await expect(".notice", "Each step is too long", "error-simulation");
  editor.write(text);
  await page.waitForSelector(".notice", { state: "detached" });

  await type("Centre x", "0.25");
  await expect("#outcome", `Stopped at ${markup}`, "error-bake");
  editor.write(`${text}# theirs\n`);
  await expect(".notice", "has changed on disk", "error-conflict");
  await editor.stop();
  await expect(".notice", "no longer running", "error-disconnected");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("text=Download mine")]);
  assert.match(
    `${Buffer.concat(await (await download.createReadStream()).toArray())}`,
    /center = \[0.25, 0.686\]/,
  );
});
