// What the server refuses.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { request } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { glassObj } from "./glass.js";
import { png } from "./png.js";
import { sceneText, startEditor } from "./server.js";

const SCENE = sceneText("flat.toml") + sceneText("window.toml");

/** Unlike `fetch`, this sends the path and the headers just as they are given. */
const statusOf = ({ url }, path, headers = {}, method = "GET") =>
  new Promise((done, fail) => {
    const options = { host: url.hostname, port: url.port, path, headers, method };
    request(options, (response) => done(response.resume().statusCode))
      .on("error", fail)
      .end();
  });

test("needs this run's token, its own Host and its own Origin", async (t) => {
  const [editor, other] = [await startEditor(t, SCENE), await startEditor(t, SCENE)];
  const { pathname: root, port, origin, hostname } = editor.url;
  assert.equal(hostname, "127.0.0.1");
  assert.match(root, /^\/[0-9a-f]{32}\/$/);
  assert.equal(await statusOf(editor, root), 200);
  assert.equal(await statusOf(editor, root, { host: `localhost:${port}` }), 200);
  assert.equal(await statusOf(editor, `${root}cancel`, { origin }, "POST"), 200);

  for (const path of ["/", "//", "/document", "/main.js", `${root.slice(0, -2)}/`, other.url.pathname]) {
    assert.equal(await statusOf(editor, path), 403, path);
  }
  for (const host of [
    `example.test:${port}`,
    `127.0.0.1.example.test:${port}`,
    "127.0.0.1",
    other.url.host,
  ]) {
    assert.equal(await statusOf(editor, `${root}document`, { host }), 403, host);
  }
  for (const foreign of ["http://example.test", "null", other.url.origin]) {
    assert.equal(await statusOf(editor, `${root}document`, { origin: foreign }), 403, foreign);
    assert.equal(await statusOf(editor, `${root}save`, { origin: foreign }, "POST"), 403, foreign);
  }
  assert.equal(await statusOf(editor, `${root}save`, {}, "POST"), 403);
  assert.equal(await statusOf(editor, `${root}save`), 404);
  assert.match(
    (await fetch(editor.url)).headers.get("content-security-policy"),
    /default-src 'none'; script-src 'self';/,
  );
});

test("serves every file of the page, and no other", async (t) => {
  const editor = await startEditor(t, SCENE);
  const root = editor.url.pathname;
  const files = readdirSync(new URL("../../optimizer/editor/src/page", import.meta.url), { recursive: true });
  const served = files.filter((name) => /\.(js|css|html|svg)$/.test(name));
  assert.ok(served.includes("main.js"));
  for (const name of served) assert.equal(await statusOf(editor, root + name), 200, name);

  editor.write("private", "notes.txt");
  for (const name of ["notes.txt", "../notes.txt", "%2e%2e/notes.txt", join(editor.folder, "notes.txt")]) {
    assert.equal(await statusOf(editor, root + name), 404, name);
  }
});

test("lets the page name only the scene's own files", async (t) => {
  const editor = await startEditor(t, SCENE);
  const image = png(16, (x, y) => x > 0.3 && x < 0.7 && y > 0.3 && y < 0.7);
  const keyframe = (image) => ({
    path: ["window", 0, "edit", 1],
    value: { kind: "density", step: 30, image },
  });
  editor.write(image, "private.png");
  assert.match(await (await editor.change(keyframe("private.png"))).text(), /not one of this scene's files/);
  for (const value of [{ mesh: "../private.obj" }, { particles: "private.csv" }]) {
    assert.match(
      await (await editor.change({ path: ["fluid", 2], value })).text(),
      /not one of this scene's/,
    );
  }
  assert.match(await (await editor.post("image", "#!/bin/sh")).text(), /not an image/);

  const { name } = await (await editor.post("image", image)).json();
  assert.equal((await editor.change(keyframe(name))).status, 200);
  assert.deepEqual(readdirSync(editor.folder).sort(), ["cache", "private.png", name, "scene.toml"].sort());
});

test("saves a dropped mesh only if it can be read and names no other file", async (t) => {
  const editor = await startEditor(t, sceneText("deep.toml"));
  const refusal = async (route, body) => {
    const response = await editor.post(route, body);
    assert.equal(response.status, 400, route);
    return response.text();
  };
  editor.write("private", "notes.bin");
  const gltf = JSON.stringify({ asset: { version: "2.0" }, buffers: [{ uri: "notes.bin", byteLength: 7 }] });
  assert.match(await refusal("mesh?format=gltf", gltf), /other files/);
  assert.match(await refusal("mesh?format=obj", "not a mesh"), /that file/);
  assert.match(await refusal("mesh?format=obj", Buffer.alloc(33 << 20)), /limit of 32 MiB/);
  for (const format of ["sh", "obj/../../x", ""]) {
    assert.match(await refusal(`mesh?format=${format}`, glassObj()), /not a mesh that can be read/);
  }
  assert.match(await refusal("particles", "\0\0\0\0"), /that file/);
  assert.match(
    await refusal("gif-frame?width=9&height=9&hundredths=4&first=true&last=true", "x"),
    /four bytes/,
  );
  await refusal("aim", "[1, 2]");
  assert.equal((await editor.post("particles", "x,y,z\n1,2,3\n")).status, 200);
  assert.deepEqual(
    readdirSync(editor.folder)
      .filter((name) => name !== "cache")
      .sort(),
    ["notes.bin", "scene.toml"],
  );

  const { name } = await (await editor.post("mesh?format=obj", glassObj())).json();
  assert.match(name, /^scene\.[0-9a-f]{16}\.obj$/);
  assert.equal(
    (await editor.change({ path: ["obstacle", 2], value: { mesh: name, scale: 0.01 } })).status,
    200,
  );
  const [{ id }] = (await editor.get("document")).meshes;
  assert.equal(await statusOf(editor, `${editor.url.pathname}mesh?id=${id}`), 200);
  assert.equal(await statusOf(editor, `${editor.url.pathname}mesh?id=${name}`), 404);
  for (let count = 2; count <= 100; count++) {
    assert.equal((await editor.post("mesh?format=obj", `${glassObj()}# ${count}\n`)).status, 200);
  }
  assert.match(await refusal("mesh?format=obj", `${glassObj()}# one more\n`), /at most 100 files/);
});

test("with no scene it offers starters, and overwrites nothing", async (t) => {
  const editor = await startEditor(t);
  editor.write("mine", "pool.toml");
  const choice = (await editor.get("choices")).findIndex(({ name }) => name === "pool");
  assert.equal(await statusOf(editor, `${editor.url.pathname}open?choice=${choice}`, {}, "POST"), 403);
  assert.equal((await editor.post("open?choice=99")).status, 400);
  assert.equal((await editor.post(`open?choice=${choice}`)).status, 200);
  assert.deepEqual(
    [(await editor.get("document")).name, `${editor.read("pool.toml")}`],
    ["pool-2.toml", "mine"],
  );
  assert.deepEqual([await editor.get("choices"), (await editor.post("open?choice=0")).status], [[], 400]);
});

test("answers bad requests, and goes on", async (t) => {
  const editor = await startEditor(t, SCENE);
  const answer = await new Promise((done) =>
    connect(editor.url.port, editor.url.hostname).end("\x00 nonsense\r\n\r\n").on("data", done),
  );
  assert.match(`${answer}`, /^HTTP\/1.1 400/);
  assert.equal((await editor.post("change", "{")).status, 400);
  assert.equal((await editor.post("image", Buffer.alloc(33 << 20))).status, 400);
  assert.equal((await editor.post("save-template")).status, 400);
  assert.equal((await fetch(`${editor.url}frame?reel=1&step=-1`)).status, 400);
  const paths = [
    [],
    ["window", 7],
    ["window", 0, "min", 5],
    ["window", 0, "steps", "deeper"],
    ["window", "edit"],
  ];
  for (const path of paths) assert.equal((await editor.change({ path, value: 1 })).status, 400, `${path}`);
  assert.equal((await editor.post("change", JSON.stringify({ version: 0, changes: [] }))).status, 400);
  assert.equal((await editor.get("document")).text, SCENE);
});

test("does not start on a bad scene, a port in use, or an output that is the scene", async (t) => {
  const editor = await startEditor(t, SCENE);
  editor.write(SCENE.replace("steps = 60", "stepz = 60"), "bad.toml");
  const refused = (words, stderr) =>
    assert.rejects(editor.run("edit", "--no-open", "--backend", "cpu", ...words), { code: 2, stderr });
  await refused(["bad.toml"], /bad.toml:5:/);
  await refused(["scene.toml", "--port", editor.url.port], /choose another with --port/);
  await refused(["scene.toml", "-o", "scene.toml"], /would be overwritten/);
});
