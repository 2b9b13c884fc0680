// The package bundled by Vite and run in Chromium, with its WGSL under WebGPU.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";
import { build, createServer, preview } from "vite";
import { launchChromium } from "./chromium.js";
import { bytesOf } from "./frozen.js";
import { SHADER } from "./released/second.js";

const path = (/** @type {string} */ relative) => fileURLToPath(new URL(relative, import.meta.url));
let server, browser, page;

before(async () => {
  const project = {
    root: path("consumer"),
    logLevel: "warn",
    build: { outDir: path("../../target/web/consumer"), emptyOutDir: true },
    preview: { host: "127.0.0.1", port: 0 },
  };
  await build(project);
  server = await preview(project);
  browser = await launchChromium();
  page = await browser.newPage();
  await page.goto(server.resolvedUrls.local[0]);
});

after(async () => {
  await browser?.close();
  await server?.close();
});

for (const name of ["v1", "v1-2d", "v2", "v2-2d"]) {
  for (const centre of [
    [0, 0, 0],
    [1000.3, -250.1, 70.7],
  ]) {
    test(`WGSL matches WebAssembly on ${name} at ${centre}`, async (context) => {
      let seed = 1;
      const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
      const start = Array.from({ length: 8 * 64 * 40 }, (_, i) =>
        i % 4 === 3 ? 0 : Math.fround(random() + (i % 8 < 4 ? centre[i % 4] : -0.5)),
      );
      [start[0], start[9], start[18]] = [Infinity, -1e30, NaN];

      const values = [[...bytesOf(name)], start, centre];
      const { cpu, gpu } = await page.evaluate((values) => globalThis.step(...values), values);
      const furthest = (a, b) => Math.max(...a.map((value, i) => (i % 8 < 4 ? 0 : Math.abs(value - b[i]))));
      const [change, error] = [furthest(cpu, start), furthest(cpu, gpu)];
      context.diagnostic(`error: ${(error / change).toExponential(1)} of the largest change`);
      assert.ok(change > 0.02 && error < 1e-5 * change, `${error} against ${change}`);
    });
  }
}

test("the second release's kernel compiles with today's WGSL", async () => {
  const messages = await page.evaluate(async (code) => {
    const device = await (await navigator.gpu.requestAdapter()).requestDevice();
    const { messages } = await device.createShaderModule({ code }).getCompilationInfo();
    return messages.map(({ message }) => message);
  }, SHADER);
  assert.deepEqual(messages, []);
});

test("it also loads under Vite's development server, with no settings", async (context) => {
  const dev = await createServer({
    root: path("consumer"),
    logLevel: "warn",
    server: { host: "127.0.0.1", port: 0 },
  });
  context.after(() => dev.close());
  const [tab, requests] = [await browser.newPage(), []];
  tab.on("request", (request) => requests.push(request.url()));
  await tab.goto((await dev.listen()).resolvedUrls.local[0]);
  await tab.waitForFunction(() => globalThis.step);
  assert.ok(requests.some((address) => address.includes("/.vite/deps/spillway-runtime.js")));
  await assert.rejects(
    tab.evaluate(() => globalThis.init("missing.wasm")),
    /missing.wasm is not WebAssembly/,
  );
  const values = [[...bytesOf("v1")], Array(8 * 64).fill(0.4), [0, 0, 0]];
  const { cpu } = await tab.evaluate((values) => globalThis.step(...values), values);
  assert.notEqual(cpu[4], cpu[3]);
  await tab.close();
});
