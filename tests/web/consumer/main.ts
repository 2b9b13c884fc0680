// A page that uses the package as a game would. The test calls `step`.

import { GpuBuffer, Instance, Template, init, type Placement } from "spillway-runtime";
import wgsl from "spillway-runtime/wgsl";

const DT = 1 / 60;
const SHADER = `
  @group(0) @binding(0) var<storage, read> spillway_field: array<vec4f>;
  @group(0) @binding(1) var<storage, read_write> particles: array<vec4f>;
  fn spw_fetch(i: u32) -> vec4f { return spillway_field[i]; }

  @compute @workgroup_size(64)
  fn main(@builtin(global_invocation_id) id: vec3u) {
    let velocity = spw_velocity(particles[2 * id.x].xyz, particles[2 * id.x + 1].xyz, ${DT});
    particles[2 * id.x + 1] = vec4f(velocity, 0.0);
  }
  ${wgsl}`;

/** Takes one step of a moving, aimed instance. Each particle is a position and a velocity of four floats. */
async function step(file: number[], numbers: number[], [x, y, z]: number[]) {
  await init();
  const edit = new Instance(new Template(new Uint8Array(file)));
  for (const [time, shift] of [
    [0.48, 0],
    [0.5, 0.01],
  ]) {
    const placement: Placement = { translation: [x + shift, y, z], rotation: [0, 0, shift, 1] };
    edit.setPlacement(placement);
    edit.setAim([2 * shift, 0.1, 0]);
    edit.prepare(time, DT);
  }
  const particles = new Float32Array(numbers);
  const gpu = await dispatch(new GpuBuffer([edit]).write(), particles);
  edit.addVelocities(particles, particles.subarray(4), { dimension: 3, stride: 8 });
  return { cpu: Array.from(particles), gpu: Array.from(gpu) };
}

async function dispatch(field: Float32Array, particles: Float32Array): Promise<Float32Array> {
  // TypeScript's own library has no types for WebGPU.
  const { navigator, GPUBufferUsage: usage, GPUMapMode: mode } = globalThis as any;
  const device = await (await navigator.gpu.requestAdapter()).requestDevice();
  const buffers = [field, particles].map((numbers) => {
    const flags = usage.STORAGE | usage.COPY_DST | usage.COPY_SRC;
    const buffer = device.createBuffer({ size: numbers.byteLength, usage: flags });
    device.queue.writeBuffer(buffer, 0, numbers);
    return buffer;
  });
  const result = device.createBuffer({ size: particles.byteLength, usage: usage.COPY_DST | usage.MAP_READ });
  const module = device.createShaderModule({ code: SHADER });
  const { messages } = await module.getCompilationInfo();
  if (messages.length > 0) throw new Error(messages[0].message);
  const pipeline = await device.createComputePipelineAsync({ layout: "auto", compute: { module } });

  const commands = device.createCommandEncoder();
  const pass = commands.beginComputePass();
  const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  pass.dispatchWorkgroups(particles.length / 8 / 64);
  pass.end();
  commands.copyBufferToBuffer(buffers[1], 0, result, 0, particles.byteLength);
  device.queue.submit([commands.finish()]);
  await result.mapAsync(mode.READ);
  return new Float32Array(result.getMappedRange());
}

Object.assign(globalThis, { init, step });
