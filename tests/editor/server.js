// Runs `spillway edit` on a scene in a folder of its own.

import { execFile, spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { PATIENCE_MS, inTime } from "./patience.js";

if (!process.env.SPILLWAY) throw new Error("set SPILLWAY to the path of the spillway binary");
const BINARY = resolve(process.env.SPILLWAY);

export const sceneText = (name) => readFileSync(new URL(`scenes/${name}`, import.meta.url), "utf8");

/** With no `text`, it starts in an empty folder. Everything is cleared away when `test` ends. */
export async function startEditor(test, text, name = "scene.toml") {
  const cwd = mkdtempSync(join(tmpdir(), "spillway-editor-"));
  const options = { cwd, env: { ...process.env, SPILLWAY_CACHE: join(cwd, "cache") } };
  if (text) writeFileSync(join(cwd, name), text);
  const server = spawn(BINARY, ["edit", ...(text ? [name] : []), "--no-open", "--backend", "cpu"], {
    ...options,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = new Promise((done) => server.on("close", done));
  const stop = () => (server.kill(), ended);
  test.after(() => stop().then(() => rmSync(cwd, { recursive: true })));
  const announced = new Promise((found, fail) => {
    let printed = "";
    server.stdout.on("data", (chunk) => {
      const address = /(http:\S+)\n/.exec((printed += chunk));
      if (address) found(new URL(address[1]));
    });
    server.on("error", fail).on("exit", (code) => fail(new Error(`the editor ended with status ${code}`)));
  });
  const url = await inTime(announced, () => "the editor has printed no address");
  const ask = (route, how) => inTime(fetch(url + route, how), () => `the editor has not answered ${route}`);
  const get = async (route) => (await ask(route)).json();
  const post = (route, body = "") => ask(route, { method: "POST", body, headers: { origin: url.origin } });
  return {
    url,
    stop,
    get,
    post,
    folder: cwd,
    read: (file = name) => readFileSync(join(cwd, file)),
    write: (contents, file = name) => writeFileSync(join(cwd, file), contents),
    run: (...words) => promisify(execFile)(BINARY, words, { ...options, timeout: PATIENCE_MS }),
    change: async (...changes) =>
      post("change", JSON.stringify({ version: (await get("document")).version, changes })),
    async until(holds) {
      let status = await get("status?after=0");
      const follow = async () => {
        while (!holds(status)) status = await get(`status?after=${status.revision}`);
        return status;
      };
      return await inTime(follow(), () => `${holds} does not hold for ${JSON.stringify(status)}`);
    },
  };
}
