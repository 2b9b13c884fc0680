// The scene's text and its file.

import assert from "node:assert/strict";
import { test } from "node:test";
import { sceneText, startEditor } from "./server.js";

const SCENE = sceneText("flat.toml") + sceneText("window.toml");
const NUDGE = { path: ["window", 0, "edit", 0, "translate"], value: [0.15, 0] };
const NUDGED = SCENE.replace("0.1,  # across", "0.15,  # across");
const KEEP_OUT = { kind: "keep_out", step: 30, region: { box: { min: [0.2, 0.4], max: [0.3, 0.5] } } };

const textOf = async (editor) => (await editor.get("document")).text;

test("a change touches only what differs", async (t) => {
  const editor = await startEditor(t, SCENE);
  await editor.change(NUDGE, { path: ["window", 0, "min"], value: [0.2, 0.35] });
  await editor.post("save");
  assert.equal(`${editor.read()}`, NUDGED.replace("[0.20, 0.4]", "[0.20, 0.35]"));
});

test("a new edit goes under its own window, and removing it restores the text", async (t) => {
  const editor = await startEditor(t, SCENE + sceneText("window.toml"));
  await editor.change({ path: ["window", 0, "edit", 1], value: KEEP_OUT });
  const added =
    '\n[[window.edit]]\nkind = "keep_out"\nstep = 30\nregion = { box = { min = [0.2, 0.4], max = [0.3, 0.5] } }\n';
  assert.equal(await textOf(editor), SCENE + added + sceneText("window.toml"));
  await editor.change({ path: ["window", 0, "edit", 1], value: null });
  assert.equal(await textOf(editor), SCENE + sceneText("window.toml"));
});

test("windows written inline, and shapes written as sections, can be changed too", async (t) => {
  const inline = `window = [{ edit = [{ kind = "keep_out", step = 9, region.sphere = { center = [0.3, 0.3], radius = 0.1 } }] }]\n`;
  const sections = `[[window]]\n[[window.edit]]\nkind = "keep_out"\nstep = 9\n[window.edit.region.sphere]\ncenter = [0.3, 0.3]\nradius = 0.1 # wide\n`;
  for (const text of [inline + sceneText("flat.toml"), sceneText("flat.toml") + sections]) {
    const editor = await startEditor(t, text);
    await editor.change({ path: ["window", 0, "edit", 0, "region", "sphere", "radius"], value: 0.2 });
    assert.equal(await textOf(editor), text.replace(/(0\.3\],?\sradius = )0\.1/, "$10.2"));
    await editor.change(
      { path: ["window", 0, "edit", 1], value: KEEP_OUT },
      { path: ["window", 1], value: { edit: [KEEP_OUT] } },
    );
    const { windows } = await editor.get("document");
    assert.deepEqual(
      [windows[0].edit[0].region.sphere.radius, windows[0].edit[1], windows[1].edit],
      [0.2, KEEP_OUT, [KEEP_OUT]],
    );
  }
});

test("objects are added under their own kind, and removing them restores the text", async (t) => {
  const editor = await startEditor(t, SCENE);
  const emitter = { position: [0.2, 0.9], velocity: [1, 0], radius: 0.03 };
  await editor.change(
    { path: ["emitter", 0], value: emitter },
    { path: ["fluid", 2], value: { box: { min: [1, 0.3], max: [1.1, 0.4] } } },
  );
  const text = await textOf(editor);
  assert.match(
    text,
    /radius = 0.1 }\n\n\[\[fluid\]\]\nbox = { min = \[1, 0.3\], max = \[1.1, 0.4\] }\n\n\[\[obstacle/,
  );
  assert.ok(text.endsWith("\n[[emitter]]\nposition = [0.2, 0.9]\nradius = 0.03\nvelocity = [1, 0]\n"), text);
  await editor.change({ path: ["emitter", 0], value: null }, { path: ["fluid", 2], value: null });
  assert.equal(await textOf(editor), SCENE);
});

test("muted edits change no byte of the template, and errors still name the right edit", async (t) => {
  const muted = `[[window.edit]]\nkind = "keep_in"\nmute = true\nstep = 9\nregion.sphere = { center = [0, 0], radius = 9 }\n`;
  const text = `${sceneText("flat.toml")}[[window]]\n${muted}${sceneText("window.toml").replace("# A nudge", `${muted}$&`)}`;
  const editor = await startEditor(t, text);
  editor.write(SCENE, "plain.toml");
  await editor.run("bake", "scene.toml", "plain.toml", "--backend", "cpu", "--no-preview");
  assert.deepEqual(editor.read("scene.spw"), editor.read("plain.spw"));

  const path = ["window", 1, "edit", 1];
  await editor.change({ path: [...path, "select", "sphere", "center"], value: [0.25, 0.686] });
  await editor.post("bake");
  const { bake } = await editor.until(({ bake }) => bake.error);
  assert.deepEqual(bake.remarks[0].path, path);
  assert.match(bake.error, /\| \[\[window.edit\]\]$/);
  assert.equal(text.split("\n")[Number(/:(\d+):/.exec(bake.error)[1])], "kind = 'transform'");
});

test("line endings and encodings are kept", async (t) => {
  for (const encoding of ["utf8", "utf16le"]) {
    const encoded = (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, encoding);
    const editor = await startEditor(t, encoded(SCENE));
    await editor.change(NUDGE);
    await editor.post("save");
    assert.deepEqual(editor.read(), encoded(NUDGED));
  }
});

test("a file that changed on disk is not overwritten, and loading it can be undone", async (t) => {
  const editor = await startEditor(t, SCENE);
  await editor.change(NUDGE);
  editor.write(`${SCENE}# theirs\n`);
  assert.match(await (await editor.post("save")).text(), /changed on disk/);
  await editor.post("bake");
  await editor.until(({ bake }) => bake.phase === "done");
  assert.match(await (await editor.post("save-template")).text(), /changed on disk/);
  assert.equal(`${editor.read()}`, `${SCENE}# theirs\n`);

  await editor.post("reload");
  assert.equal(await textOf(editor), `${SCENE}# theirs\n`);
  await editor.post("undo");
  await editor.post("save");
  assert.equal(`${editor.read()}`, NUDGED);
});

test("with nothing unsaved it follows the file, and simulates again only if the flow changed", async (t) => {
  const editor = await startEditor(t, SCENE);
  const before = await editor.until(({ baseline }) => baseline.end === 61);
  editor.write(NUDGED);
  await editor.until(() => true);
  assert.equal(await textOf(editor), NUDGED);
  assert.equal((await editor.until(() => true)).baseline.id, before.baseline.id);
  editor.write(SCENE.replace("steps = 60", "steps = 40"));
  await editor.until(({ baseline }) => baseline.id !== before.baseline.id && baseline.end === 41);
});

test("a million particles are thinned", async (t) => {
  const editor = await startEditor(
    t,
    `[simulation]\ndt = 0.001\nsteps = 1\nparticle_radius = 0.005\ngravity = [0, -9.81, 0]
     domain = { min = [0, 0, 0], max = [1, 2, 1] }\n[[fluid]]\nbox = { min = [0, 0, 0], max = [1, 1, 1] }\n`,
  );
  const { baseline } = await editor.until(({ baseline }) => baseline.end > 0);
  const bytes = await (await fetch(`${editor.url}frame?reel=${baseline.id}&step=0`)).arrayBuffer();
  const [[total, shown], floats] = [new Uint32Array(bytes), new Float32Array(bytes, 12)];
  assert.equal(total, 1e6);
  assert.ok(Math.abs(shown - 1e5) < 100, `${shown}`);
  const cells = new Array(1000).fill(0);
  for (let row = 0; row < shown; row++) {
    cells[[0, 1, 2].reduce((cell, axis) => 10 * cell + Math.floor(10 * floats[5 * row + axis]), 0)]++;
  }
  assert.ok(Math.min(...cells) > 80 && Math.max(...cells) < 120, "the thinning is even");
});
