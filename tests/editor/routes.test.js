// The routes, parameters and JSON keys of the first release. A later one may add to them, but must keep these.

import assert from "node:assert/strict";
import { test } from "node:test";
import { png } from "./png.js";
import { sceneText, startEditor } from "./server.js";

const [NUMBER, TEXT, FLAG] = ["number", "string", "boolean"];
const CORNERS = { min: [NUMBER], max: [NUMBER] };
const FRAMES = { id: NUMBER, first: NUMBER, end: NUMBER, error: null };
const STATUS = {
  revision: NUMBER,
  document: { version: NUMBER, unsaved: FLAG, canUndo: FLAG, canRedo: FLAG, conflict: null },
  baseline: FRAMES,
  warnings: [],
  bake: { id: NUMBER, phase: TEXT, current: FLAG, saved: FLAG, task: TEXT, shareDone: NUMBER, error: null },
};
const BAKED = {
  bake: { history: [NUMBER], report: { success: FLAG, windows: [{ error_left: NUMBER }] } },
  result: {
    reel: FRAMES,
    bake: NUMBER,
    draft: FLAG,
    current: FLAG,
    windows: [{ ...CORNERS, nodes: [NUMBER], start: NUMBER, end: NUMBER, peak: NUMBER, source: null }],
  },
};
const DOCUMENT = {
  version: NUMBER,
  name: TEXT,
  template: TEXT,
  text: TEXT,
  dimension: NUMBER,
  dt: NUMBER,
  steps: NUMBER,
  particleRadius: NUMBER,
  gravity: NUMBER,
  up: [NUMBER],
  domain: CORNERS,
  windows: [{ ...CORNERS, earliest: NUMBER, edit: [{ kind: TEXT, step: NUMBER }] }],
};

/** `form` has a type's name for each value. Of a list, it describes the first item. */
function assertForm(value, form, path = "") {
  if (form === null) return assert.equal(value, null, path);
  if (typeof form === "string") return assert.equal(typeof value, form, path);
  assert.equal(Array.isArray(value), Array.isArray(form), path);
  for (const [key, part] of Object.entries(form)) assertForm(value?.[key], part, `${path}/${key}`);
}

const SCENE = sceneText("flat.toml") + sceneText("window.toml");

test("the document's routes keep their keys", async (t) => {
  const editor = await startEditor(t, SCENE);
  assertForm(await editor.get("document"), DOCUMENT);
  assertForm(await editor.get("scenery"), [{ look: TEXT, corners: [NUMBER], poses: [] }]);
  const square = png(16, (x, y) => x > 0.3 && x < 0.7 && y > 0.3 && y < 0.7);
  const { name: image } = await (await editor.post("image", square)).json();
  assert.match(image, /^scene\.[0-9a-f]{16}\.png$/);
  const edit = { path: ["window", 0, "edit", 1], value: { kind: "density", step: 30, image } };
  assertForm(await (await editor.change(edit)).json(), STATUS);
  assertForm(await editor.get("figure?window=0&edit=1"), {
    width: NUMBER,
    height: NUMBER,
    coverage: [NUMBER],
  });
  for (const route of ["undo", "redo", "save", "reload", "cancel"]) {
    assertForm(await (await editor.post(route)).json(), STATUS, route);
  }
  assert.ok(editor.read().includes(image));
});

test("a bake's routes keep their keys, and a frame its layout", async (t) => {
  const editor = await startEditor(t, SCENE);
  assertForm(await (await editor.post("bake")).json(), STATUS);
  const status = await editor.until(({ bake, result }) => bake.phase === "done" && result?.draft === false);
  assertForm(status, STATUS);
  assertForm(status, BAKED);

  const bytes = await (await fetch(`${editor.url}frame?reel=${status.result.reel.id}&step=20`)).arrayBuffer();
  const [total, shown, arrows] = new Uint32Array(bytes);
  assert.ok(total === shown && shown > 0 && arrows > 0);
  assert.equal(bytes.byteLength, 4 * (3 + 5 * shown + 6 * arrows));
  assert.equal((await (await editor.post("save-template")).json()).bake.saved, true);
});
