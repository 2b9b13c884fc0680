// Changing edits that exist, on the timeline and by their verdicts, and what the view can show.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Driver, launch, near } from "./browser.js";
import { sceneText, startEditor } from "./server.js";

const browser = await launch();
after(() => browser.close());

const FLAT = sceneText("flat.toml");
const NUDGED = FLAT + sceneText("window.toml");
const open = async (t, text, viewport) => Driver.open(t, browser, await startEditor(t, text), viewport);

/** No key, table or line of the scene's text may show in the page. */
async function assertPlain({ page }) {
  assert.doesNotMatch(await page.locator("body").innerText(), /`|\[\[|\.toml:|:\d+:\d+|\w_\w| = /);
}

test("liquid that was moved can be moved again, whatever then becomes of the first edit", async (t) => {
  const driver = await open(t, FLAT);
  const { page } = driver;
  await page.locator("#brush").fill("13");
  await driver.scrub(30);
  const [x, y] = await driver.fallingDrop();
  await driver.dragBetween([x, y], [x + 0.08, y]);
  await driver.baked();
  const again = await driver.dragBetween([x + 0.05, y - 0.06], [x + 0.11, y - 0.06]);
  assert.equal(again.length, 1, "at the same step, the drag changes the edit that is there");
  near(again[0].edit[0].translate, [0.14, 0], 0.005);
  await driver.baked();

  await driver.scrub(56);
  const place = [0.72, 0.45];
  const [, second] = await driver.dragBetween(await driver.fallingDrop(), place);
  assert.equal(second.edit[0].from_edit, "Move 1");
  const assertArrives = async (tones) => {
    await driver.baked();
    await driver.scrub(56);
    near(await driver.fallingDrop(), place, 0.04);
    assert.deepEqual(await driver.tones(), tones);
  };
  await assertArrives(["met", "met"]);
  await driver.dragPart("Move 1", -5);
  await assertArrives(["met", "met"]);
  await driver.press("Mute Move 1");
  await assertArrives(["none", "met"]);
  await driver.press("Unmute Move 1");
  await assertArrives(["met", "met"]);

  await page.getByRole("button", { name: "Move 1", exact: true }).dblclick();
  await page.keyboard.type("Lift");
  const renamed = await driver.changing(() => page.keyboard.press("Enter"));
  assert.deepEqual([renamed[0].edit[0].name, renamed[1].edit[0].from_edit], ["Lift", "Lift"]);
  await driver.changing(() => page.click("#remove"));
  await assertArrives(["met"]);
});

test("the timeline's keys, holds and edges can be dragged, and edits copied", async (t) => {
  const driver = await open(t, NUDGED);
  await driver.stopBaking();
  const timesOf = ([{ steps, settle, drag, edit }]) => [edit[0].since, edit[0].step, steps, settle, drag];
  assert.deepEqual(timesOf(await driver.dragPart("Move: drag to hold", 10)), [30, 40, 35, undefined, true]);
  assert.deepEqual(timesOf(await driver.dragPart("Move: hold", 4)), [34, 44, 35, undefined, true]);
  assert.deepEqual(timesOf(await driver.dragPart("Move: start of hold", 2)), [36, 44, 33, undefined, true]);
  assert.deepEqual(timesOf(await driver.dragPart("Start of window 1", -6)), [36, 44, 39, undefined, true]);
  const settled = await driver.dragPart("End of window 1: drag to let the liquid settle", 9);
  assert.deepEqual(timesOf(settled), [36, 44, 39, 9, true]);
  const { center } = settled[0].edit[0].select.sphere;
  assert.ok(center[1] < 0.66, "the selection has fallen with its liquid");
  near(
    center.map((part, axis) => part + settled[0].edit[0].translate[axis]),
    [0.6, 0.686],
    0.002,
  );

  const [, copy] = await driver.press("Duplicate Move");
  assert.deepEqual([copy.edit[0].name, copy.edit[0].from_edit, copy.edit[0].since], ["Move 2", "Move 1", 84]);
  assert.equal((await driver.tables()).simulation.steps, 84 + 8 + 9, "the run grows to hold it");
  await driver.photograph("timeline");
});

test("an edit that goes wrong is marked, is not green, and has a button that mends it", async (t) => {
  const driver = await open(t, NUDGED.replace("[0.5, 0.686]", "[0.25, 0.686]"), { width: 1280, height: 600 });
  const { page } = driver;
  await page.waitForSelector("#verdicts .short:has-text('no liquid in its selection')");
  assert.deepEqual(
    [await driver.tones(), await page.textContent("#outcome")],
    [["short"], "Stopped at Move"],
  );
  assert.doesNotMatch(await page.locator("aside").innerText(), /%/);
  await assertPlain(driver);
  const shownFields = await page.locator(".field").evaluateAll((fields) => {
    const { bottom } = document.querySelector("#inspector").getBoundingClientRect();
    return fields.map((field) => field.getBoundingClientRect().bottom <= bottom);
  });
  assert.deepEqual(shownFields, Array(7).fill(true));
  await driver.photograph("verdict-stopped");
  await driver.press("Pick the nearest liquid");
  await driver.baked();

  for (const [changes, remedy] of [
    [(text) => text.replace("0.0,  # up", "0.3,  # up"), "Move it clear"],
    [(text) => text.replace("steps = 25", "steps = 3"), "Start earlier"],
  ]) {
    await page.click("#save");
    await page.waitForSelector("#save:disabled");
    await driver.changing(() => driver.editor.write(changes(NUDGED.replace(/min = \[0.20.*\n.*\n/, ""))));
    await driver.baked();
    assert.notDeepEqual(await driver.tones(), ["met"]);
    await assertPlain(driver);
    await driver.photograph(`verdict-${remedy.replaceAll(" ", "-")}`);
    await driver.press(remedy);
    await driver.baked();
    if (remedy === "Move it clear") assert.deepEqual(await driver.tones(), ["met"]);
    else assert.ok((await driver.tables()).window[0].steps > 10);
  }
});

test("a keep-out box beside a glass does not make it spill more, and says so if it would", async (t) => {
  const glass =
    "[[obstacle]]\ncontainer = { min = [0.32, 0], max = [0.68, 0.26] }\n[[fluid]]\nbox = { min = [0.34, 0.02], max = [0.66, 0.2] }\n";
  const driver = await open(
    t,
    FLAT.replace(/\[\[fluid\]\] {2}#.*\n.*\n/, glass).replace("steps = 60", "steps = 150"),
  );
  await driver.scrub(150);
  await driver.page.click("#tool-keep-out");
  await driver.dragBetween([0.69, 0.4], [1, 0.01]);
  await driver.baked();
  const spilt = async (run) => (await driver.particles(run)).filter(([x]) => x < 0.32 || x > 0.68).length;
  assert.ok(
    (await spilt("before")) > 15 && (await spilt("after")) < 4,
    `${await spilt("before")}, ${await spilt("after")}`,
  );
  await driver.photograph("keep-out-beside");

  await driver.press("Mute Keep in 1");
  await driver.baked();
  await driver.page.waitForSelector("#verdicts .verdict:not(.met):has-text('still spill from Cup')");
  assert.equal((await driver.press("Keep it in Cup instead"))[0].edit[0].kind, "keep_in");
});

test("only the handle under the pointer is labelled, and a refused drag leaves the view alone", async (t) => {
  const twin = sceneText("window.toml").replace("0.1,  #", "-0.1,  #");
  const driver = await open(t, NUDGED + twin);
  const { page } = driver;
  await driver.stopBaking();
  await driver.inspect("view/pen.js", ({ Pen }) => {
    const { clear, label } = Pen.prototype;
    Pen.prototype.clear = function () {
      window.labels = [];
      clear.call(this);
    };
    Pen.prototype.label = function (text, ...rest) {
      window.labels.push(text);
      label.call(this, text, ...rest);
    };
  });
  const { x, y } = await driver.pixelOf([0.4, 0.686]);
  await page.mouse.move(x, y);
  assert.equal(
    await driver.inspect("state.js", () => window.labels.filter((text) => text === "Move target").length),
    1,
  );

  await driver.scrub(0);
  const before = await driver.pixelOf([0, 0]);
  await driver.drag(await driver.pixelOf([0.9, 0.06]), [[-60, -60]]);
  await page.waitForSelector(".notice:has-text('No force can change the start')");
  assert.deepEqual(await driver.pixelOf([0, 0]), before);
});

test("a push sets a velocity, and one button makes a move steer a whole stream", async (t) => {
  const jet = "[[emitter]]\nposition = [0.25, 0.9]\nvelocity = [1.2, 0]\nradius = 0.03\n";
  const driver = await open(
    t,
    FLAT.replace(/\[\[fluid\]\]\nsphere.*\n/, jet).replace("steps = 60", "steps = 120"),
  );
  const { page } = driver;
  await driver.scrub(90);
  await page.click("#tool-velocity");
  const [pushed] = await driver.dragBetween([0.9, 0.08], [0.9, 0.2]);
  const { velocity } = pushed.edit[0];
  assert.ok(velocity[1] > 0.8 && Math.abs(velocity[0]) < 0.05, `${velocity}`);
  assert.ok((await driver.baked()).windows[0].error_left < 0.5);
  await driver.photograph("push");
  await driver.changing(() => page.click("#remove"));

  const place = [0.68, 0.72];
  await driver.dragBetween([0.55, 0.593], place);
  await driver.photograph("stream-offer");
  const [{ replay }] = await driver.press("Steer the whole stream");
  assert.deepEqual([replay, (await driver.baked()).windows[0].start_step], ["loop", 0]);
  for (const step of [60, 120]) {
    await driver.scrub(step);
    const passing = (await driver.particles()).filter(([x, y]) => Math.abs(x - place[0]) < 0.04 && y > 0.2);
    assert.ok(passing.length > 3 && passing.every(([, y]) => Math.abs(y - place[1]) < 0.08), `${passing}`);
  }
  await driver.photograph("stream-looped");
});

test("the ghost, the game's frames, hidden overlays and an animation", async (t) => {
  const driver = await open(t, NUDGED);
  const { page } = driver;
  await driver.baked();
  const vacated = [0.44, 0.686];
  const bare = await driver.colorAt(vacated);
  await page.keyboard.press("g");
  await driver.particles("before");
  assert.ok((await driver.colorAt(vacated)).red > bare.red + 10);

  const row = (y) =>
    `x,y\n${Array.from({ length: 40 }, (_, index) => `${0.8 + 0.004 * index},${y}`).join("\n")}\n`;
  await driver.drop(
    {
      "game_0030.png": "not read",
      "game_0030.gif": "GIF89a",
      "game_0000.csv": "x,y\n",
      "game_0029.csv": row(0.4),
      "game_0030.csv": row(0.5),
    },
    await driver.pixelOf([0.5, 0.5]),
  );
  await page.waitForSelector("#host");
  const reds = async () => [
    (await driver.colorAt([0.9, 0.4])).red > 120,
    (await driver.colorAt([0.9, 0.5])).red > 120,
  ];
  assert.deepEqual(await reds(), [false, true]);
  await driver.photograph("ghost-and-game");
  await page.fill("#host-offset", "1");
  assert.deepEqual(await reds(), [true, false]);

  await page.locator("#host-offset").blur();
  await page.click("#host-clear");
  const dt = await driver.inspect("state.js", ({ state }) => state.scene.dt);
  const [early, now] = [20, 30].map((step) => (step * dt).toFixed(3));
  await driver.drop(
    {
      [`wall_${early}.csv`]: row(0.4),
      [`wall_${now}.csv`]: row(0.4),
      [`water_${early}.csv`]: row(0.4),
      [`water_${now}.csv`]: row(0.5),
    },
    await driver.pixelOf([0.5, 0.5]),
  );
  await page.click("dialog >> text=water_*.csv");
  await page.waitForSelector("#host");
  assert.deepEqual(await reds(), [false, true]);

  await page.keyboard.press("h");
  const isMarked = () => {
    const { width, height } = document.querySelector("#after .marks");
    return document
      .querySelector("#after .marks")
      .getContext("2d")
      .getImageData(0, 0, width, height)
      .data.some(Boolean);
  };
  assert.deepEqual([await driver.inspect("state.js", isMarked), await reds()], [false, [false, false]]);

  await page.selectOption("#speed", "1");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save-animation")]);
  assert.equal(download.suggestedFilename(), "scene.gif");
  const gif = Buffer.concat(await (await download.createReadStream()).toArray());
  const decoded = await page.evaluate(async (base64) => {
    const decoder = new ImageDecoder({
      data: Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)),
      type: "image/gif",
    });
    await decoder.tracks.ready;
    const { frameCount } = decoder.tracks.selectedTrack;
    const blues = [];
    for (const frameIndex of [0, frameCount - 1]) {
      const { image } = await decoder.decode({ frameIndex });
      const context = new OffscreenCanvas(image.displayWidth, image.displayHeight).getContext("2d");
      context.drawImage(image, 0, 0);
      blues.push(
        context.getImageData(0.44 * image.displayWidth, 0.24 * image.displayHeight, 1, 1).data[2] > 150,
      );
    }
    return { frameCount, blues };
  }, gif.toString("base64"));
  assert.deepEqual(decoded, { frameCount: 8, blues: [true, false] }, "the drop is at the top only at first");
});
