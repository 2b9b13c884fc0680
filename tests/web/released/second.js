// @ts-check
// A program of the second release, which names every export, method, property and option. It is frozen: if it
// fails, or if tsc refuses it, the package is wrong.

import { GpuBuffer, Instance, SpillwayError, Template, init } from "spillway-runtime";
import wgsl from "spillway-runtime/wgsl";

/** @import { Conversion, Layout, Placement, Playback } from "spillway-runtime" */

/** Calls each function of the WGSL that was meant for a game's kernel. */
export const SHADER = `
  @group(0) @binding(0) var<storage, read_write> spillway_field: array<vec4f>;
  fn spw_fetch(i: u32) -> vec4f { return spillway_field[i]; }
  @compute @workgroup_size(1)
  fn main() {
    let field: vec4f = spw_field(vec3f());
    let velocity: vec3f = spw_velocity(vec3f(), field.xyz, field.w);
    spillway_field[0] = vec4f(velocity, 0.0);
  }
  ${wgsl}`;

/**
 * Returns every number that it reads.
 *
 * @param {Uint8Array} plain The bytes of v1.spw.
 * @param {Uint8Array} directed The bytes of v2.spw.
 */
export async function play(plain, directed) {
  await init();
  const template = new Template(directed);
  const { dimension, gravity, particleRadius, dt, formatVersion, hasDrag, windows } = template;
  const { min, max, start, duration, nodes, looped, aim } = windows[0];
  if (!aim) throw new Error("the first window has an aim");
  /** @type {(number | boolean)[]} */
  const read = [dimension, ...gravity, particleRadius, dt, formatVersion, hasDrag, ...min, ...max, start];
  read.push(
    duration,
    ...nodes,
    looped,
    windows[0].hasDrag,
    ...aim.min,
    ...aim.max,
    ...aim.samples,
    aim.movesGrid,
  );

  /** @type {Conversion} */
  const conversion = { lengthScale: 2, gravity: [0, -19.62], flipHandedness: true };
  /** @type {Placement} */
  const placement = {
    pivot: [0, 0.1],
    translation: [1, 0, 0],
    rotation: [0, 1, 0, 0],
    mirror: [true],
    scale: 0.5,
  };
  /** @type {Playback} */
  const playback = { start: 1, repeat: 3, strength: 2, fadeIn: 0.5, fadeOut: 0.1 };
  /** @type {Layout} */
  const layout = { dimension: 3, stride: 4, vectorStride: 3, count: 1, inverseMasses: new Float32Array([1]) };
  const edits = [new Instance(template), new Instance(new Template(plain.slice().buffer))];
  template.free();
  for (const edit of edits) {
    edit.setConversion(conversion);
    edit.setPlacement(placement);
    edit.setPlayback({ repeat: "as-baked" });
    edit.setPlayback(playback);
    edit.setAim(new Float32Array([0.03125, 0]));
    edit.teleport();
    edit.prepare(1.35, 0.02);
  }
  const positions = new Float32Array([1.4, 0.4, 0.4, 0]);
  const [velocities, accelerations] = [new Float64Array([1, 2, 3]), new Float64Array(3)];
  edits[0].addAccelerationsWithDrag(positions, velocities, accelerations, layout);
  edits[0].addVelocities(positions, velocities, layout);
  edits[1].addAccelerations(positions, accelerations, layout);
  const buffer = new GpuBuffer(edits);
  read.push(...velocities, ...accelerations, edits[1].arrows().length);
  read.push(buffer.write().byteLength <= buffer.byteLength);

  edits[0].stop();
  edits[0].seek(0.5);
  edits[0].setPaused(true);
  edits[0].prepare(2, 0.02);
  const { active, finished, playhead, boundsMin, boundsMax } = edits[0].state();
  read.push(active, finished, playhead, ...boundsMin, ...boundsMax);
  edits.forEach((edit) => edit.free());
  try {
    new Template(plain.subarray(0, 99));
  } catch (error) {
    if (error instanceof SpillwayError) read.push(error.status);
  }
  return read.map(Number);
}
