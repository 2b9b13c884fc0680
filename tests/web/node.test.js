// The installed package, in Node.

import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import {
  GpuBuffer,
  Instance,
  SpillwayError,
  Template,
  addAccelerationsWithDrag,
  addVelocities,
  init,
} from "spillway-runtime";
import { bytesOf, checksumOf, samplesOf } from "./frozen.js";
import { play } from "./released/second.js";

assert.throws(() => new Template(bytesOf("v1")), /await init/);
await init();

const POINT = [0.3, 0.5, 0.4];

/** @param {string} name */
function prepared(name) {
  const edit = new Instance(new Template(bytesOf(name)));
  edit.prepare(0.5, 0.02);
  return edit;
}

/**
 * @param {Instance} edit
 * @param {number[]} point
 */
function accelerationAt(edit, point) {
  const acceleration = new Float64Array(3);
  edit.addAccelerations(new Float64Array(point), acceleration, { dimension: 3 });
  return acceleration;
}

/**
 * @param {ArrayLike<number>} found
 * @param {number[]} expected
 * @param {number} tolerance
 */
const assertClose = (found, expected, tolerance) =>
  assert.ok(
    expected.every((value, i) => Math.abs(found[i] - value) <= tolerance),
    `${found} is not ${expected}`,
  );

test("the package is small, and has the crate's version", (context) => {
  const file = (/** @type {string} */ path) => new URL(path, import.meta.url);
  const [, version] = readFileSync(file("../../Cargo.toml"), "utf8").match(/^version = "(.*)"/m);
  for (const name of [`spillway-runtime-${version}.tgz`, "package/spillway.wasm"]) {
    const { size } = statSync(file(`../../target/web/${name}`));
    context.diagnostic(`${name}: ${size} bytes`);
    assert.ok(size < 100_000, name);
  }
});

for (const name of ["v1", "v1-2d", "v2", "v2-2d"]) {
  test(`${name} plays with the bits of the native runtime`, () => {
    const template = new Template(bytesOf(name));
    const edit = new Instance(template);
    const results = samplesOf(name).flatMap(([time, dt, ...numbers]) => {
      if (template.formatVersion === 1) {
        edit.prepare(time, dt);
        return [...accelerationAt(edit, numbers.slice(0, 3))];
      }
      const [position, aim, velocity] = [0, 3, 6].map((at) => new Float64Array(numbers.slice(at, at + 3)));
      edit.setAim(aim);
      edit.teleport();
      edit.prepare(time, dt);
      const [before, acceleration] = [velocity.slice(), new Float32Array(3)];
      edit.addAccelerationsWithDrag(position, before, acceleration, { dimension: 3 });
      edit.addVelocities(position, velocity, { dimension: 3 });
      assertClose(
        before.map((speed, axis) => speed + acceleration[axis] * dt),
        numbers.slice(9),
        2e-6,
      );
      return [...velocity];
    });
    assert.equal(crc32(new Uint8Array(new Float64Array(results).buffer)), checksumOf(name));
  });
}

test("the second release's program reads what it read then", async () => {
  const released = JSON.parse(readFileSync(new URL("released/second.json", import.meta.url), "utf8"));
  assert.deepEqual(await play(new Uint8Array(bytesOf("v1")), bytesOf("v2")), released);
});

test("templates describe themselves", () => {
  const template = new Template(new Uint8Array(bytesOf("v2")).buffer);
  const { windows, ...scene } = template;
  const expected = { dimension: 3, gravity: [0, -9.81, 0], particleRadius: 0.01, dt: 0.005 };
  assert.deepEqual(scene, { ...expected, formatVersion: 2, hasDrag: true });
  assert.deepEqual(windows[0], {
    ...{ min: [0.1, 0.2, 0.25], max: [0.7, 0.9, 0.6], start: 0.25, duration: 0.7, nodes: [4, 4, 3] },
    ...{ looped: true, hasDrag: true },
    aim: { min: [-0.1, 0, -0.05], max: [0.15, 0, 0.1], samples: [3, 1, 2], movesGrid: true },
  });
  assert.deepEqual([windows.length, windows[2].aim, windows[2].hasDrag], [3, null, false]);
});

test("any layout gives the same result, even when the memory has to grow", () => {
  const [edit, count] = [prepared("v2"), 300_000];
  const expected = new Float32Array([1, 2, 3]);
  edit.addVelocities(new Float32Array(POINT), expected);
  assert.notEqual(expected[0], 1);

  const records = new Float32Array(7 * count).map((_, i) => [...POINT, 42, 1, 2, 3][i % 7]);
  const inverseMasses = new Float64Array(count).fill(1, 1);
  edit.addVelocities(records, records.subarray(4), { stride: 7, inverseMasses });
  assert.deepEqual(records.subarray(0, 7), new Float32Array([...POINT, 42, 1, 2, 3]));
  assert.deepEqual(records.subarray(-7), new Float32Array([...POINT, 42, ...expected]));

  const velocities = new Float32Array([1, 2, 3, 1, 2, 3]);
  edit.addVelocities(records, velocities, { stride: 7, vectorStride: 3, count: 1 });
  assert.deepEqual(velocities, new Float32Array([...expected, 1, 2, 3]));
  edit.addVelocities(new Float32Array(), new Float32Array());

  const [flat, inPlane] = [prepared("v1-2d"), new Float64Array(2)];
  flat.addAccelerations(new Float64Array(POINT.slice(0, 2)), inPlane);
  assert.deepEqual(inPlane, accelerationAt(flat, POINT).subarray(0, 2));
});

test("two of the same instance, applied at once, are one at twice the strength", () => {
  const [edits, strong] = [[prepared("v2"), prepared("v2")], prepared("v2")];
  strong.setPlayback({ strength: 2 });
  strong.prepare(0.5, 0.02);
  const [position, acceleration] = [new Float32Array(POINT), new Float32Array(3)];
  const [before, expected, found] = [0, 1, 2].map(() => new Float64Array([1, 2, 3]));
  strong.addVelocities(position, expected);
  addVelocities(new Set(edits), position, found);
  addVelocities([], position, found);
  addAccelerationsWithDrag(edits, position, before, acceleration);
  assert.ok(found[1] < 1.9);
  assertClose(found, [...expected], 2e-6);
  assertClose(
    before.map((speed, axis) => speed + 0.02 * acceleration[axis]),
    [...expected],
    2e-6,
  );
  edits[0].prepare(0.5, 0.01);
  assert.throws(() => addVelocities(edits, position, found), /same dt/);
});

test("settings reach the library", () => {
  const edit = prepared("v1");
  const [[x, y, z], arrows] = [accelerationAt(edit, POINT), edit.arrows()];
  assert.equal(arrows.length, 6 * 66);
  assert.deepEqual(arrows.subarray(-3), accelerationAt(edit, [...arrows.subarray(-6, -3)]));

  edit.setConversion({ lengthScale: 2, gravity: [0, 0, -19.62], flipHandedness: true });
  const turned = { rotation: [0, 0, 1, 0], mirror: [false, true] };
  edit.setPlacement({ ...turned, translation: [5, 0], scale: 4, pivot: [1, 1, 1] });
  edit.setPlayback({ start: 10, strength: 3, repeat: 2, fadeOut: 0.2 });
  edit.prepare(11, 0.04);
  assertClose(accelerationAt(edit, [10.6, -4.8, -4]), [-6 * x, 6 * z, 6 * y], 1e-4);
  assertClose(edit.state().boundsMax, [12.2], 1e-9);

  edit.seek(0.3);
  assert.equal(edit.state().playhead, 0.3);
  edit.setPaused(true);
  edit.prepare(12, 1);
  assert.deepEqual([edit.state().active, edit.state().playhead], [false, 0.3]);
  edit.setPaused(false);
  edit.stop();
  edit.prepare(13, 0.05);
  edit.prepare(13.3, 0.05);
  assert.ok(edit.state().finished);
  edit.setPlayback({ repeat: Infinity });
  edit.prepare(1000.5, 0.05);
  assert.ok(edit.state().active);
});

test("a freed template's instances play on, and a freed instance leaves the GPU buffer", () => {
  const template = new Template(bytesOf("v1-2d"));
  const edits = [new Instance(template), new Instance(template)];
  template.free();
  edits.forEach((edit) => edit.prepare(0.5, 0.02));
  const buffer = new GpuBuffer(edits);
  const both = buffer.write();
  edits[0].free();
  edits[0].free();
  assert.ok(both[1] === 2 * buffer.write()[1] && both[1] > 0 && both.byteLength <= buffer.byteLength);
  assert.throws(() => edits[0].prepare(0, 1), /freed/);
  assert.throws(() => new Instance(template), /freed/);
});

test("mistakes get clear errors", () => {
  const [edit, one] = [prepared("v2"), new Float32Array(POINT)];
  const damaged = (error) => error instanceof SpillwayError && error.status === 4;
  assert.throws(() => new Template(bytesOf("v1").subarray(0, 99)), damaged);
  assert.throws(() => new Template("pouring.spw"), /bytes of a .spw file/);
  assert.throws(() => edit.addAccelerations(one, one.slice()), /has drag/);
  assert.throws(() => edit.addVelocities(POINT, one), /Float32Array/);
  assert.throws(() => edit.addVelocities(one, new Float32Array(2)), /too few/);
  assert.throws(() => edit.addVelocities(one, one.slice(), { stride: 2 }), /stride/);
  assert.throws(() => edit.addVelocities(one, one.slice(), { count: -1 }), /count/);
  assert.throws(() => edit.addVelocities(one, one.slice(), { dimension: 2 }), /3D template/);
  assert.throws(() => edit.setAim([NaN, 0]), /NaN/);
  assert.throws(() => edit.setAim([1]), /\[x, y\]/);
  assert.throws(() => edit.setPlayback({ repeat: 0 }), /repeat/);
  assert.throws(() => edit.seek(undefined), /±1e12/);
});
