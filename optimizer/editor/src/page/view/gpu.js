// WebGL helpers that the renderers share.

import { WORDS_PER_PARTICLE } from "../frames.js";

/** @typedef {Record<string, number | number[] | Target>} Uniforms */

const SPLAT_BYTES = 20;

/** View space is measured in distances from the camera to its target. */
const PRELUDE = `#version 300 es
precision highp float;
precision highp sampler2D;
uniform vec3 eye, worldUp;
uniform mat3 axes;
uniform vec2 focal;
uniform float reach, near, isFlat;
const vec3 SELECTED = vec3(0.1, 0.79, 0.65), FOAM = vec3(0.8, 0.94, 1.0);
vec3 toView(vec3 point) { return (point - eye) * axes / reach; }
vec4 toClip(vec3 view) {
  return isFlat > 0.0 ? vec4(view.xy * focal, 0.0, 1.0) : vec4(view.xy * focal, -view.z - 2.0 * near, -view.z);
}
float toDepth(float ahead) { return 1.0 - near / ahead; }
`;

/** What shiny things reflect, by direction in view space: a sky over water, and two lamps. */
export const SURROUNDINGS = `vec3 keyLight() { return normalize(worldUp * axes + vec3(-0.55, 0.1, 0.5)); }
vec3 surroundings(vec3 way) {
  vec3 up = worldUp * axes;
  float height = dot(way, up);
  // Bands of cloud give ripples something to show in.
  float clouds = smoothstep(-0.2, 0.6, sin(11.0 * height + 2.0 * sin(4.0 * way.x + 1.0)) * cos(2.5 * way.x - 0.4));
  vec3 sky = mix(vec3(0.42, 0.6, 0.8), vec3(1.5, 1.6, 1.7), clouds * smoothstep(0.0, 0.3, height));
  float key = dot(way, keyLight()), back = dot(way, normalize(up * 1.3 + vec3(0.8, 0.0, -0.45)));
  float lamps = 26.0 * exp(160.0 * (key - 1.0)) + 3.0 * exp(14.0 * (key - 1.0)) + 7.0 * exp(70.0 * (back - 1.0));
  return mix(vec3(0.2, 0.42, 0.58), sky, smoothstep(-0.3, 0.1, height)) + lamps;
}
float fresnel(float facing) { return 0.04 + 0.96 * pow(1.0 - clamp(facing, 0.0, 1.0), 3.5); }
`;

export const WHOLE_VIEW = `out vec2 uv;
void main() {
  uv = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0;
  gl_Position = vec4(uv * 2.0 - 1.0, 0.0, 1.0);
}`;

export const SPRITES = `layout(location = 0) in vec4 particle;
layout(location = 1) in float selected;
uniform float radius, targetHeight;
out vec3 depthSpeedSelected;
void main() {
  vec3 view = toView(particle.xyz);
  gl_Position = toClip(view);
  gl_PointSize = radius / reach * focal.y * targetHeight / gl_Position.w;
  depthSpeedSelected = vec3(-view.z, particle.w, selected);
}`;

/** Adds up a smooth kernel, and the kernel times speed and times selection. */
export const SPLAT = `in vec3 depthSpeedSelected;
uniform float fast;
out vec4 color;
void main() {
  vec2 offset = gl_PointCoord * 2.0 - 1.0;
  float inside = max(1.0 - dot(offset, offset), 0.0);
  color = inside * inside * inside * vec4(1.0, min(depthSpeedSelected.y / fast, 1.0), depthSpeedSelected.z, 0.0);
}`;

/** A texture to draw into. */
export class Target {
  width = 0;
  height = 0;

  /** @param {WebGL2RenderingContext} gl @param {"sums" | "depths" | "picture"} holds */
  constructor(gl, holds) {
    this.gl = gl;
    this.holds = holds;
    this.texture = gl.createTexture();
    this.depthBuffer = gl.createRenderbuffer();
    this.framebuffer = gl.createFramebuffer();
  }

  /** Clears it, and draws into it from now on. @param {number} share of the canvas's size */
  begin(share) {
    const { gl } = this;
    const [width, height] = [gl.canvas.width, gl.canvas.height].map((side) =>
      Math.ceil(side * Math.min(share, 1)),
    );
    this.beginAt(width, height);
  }

  /** @param {number} width @param {number} height */
  beginAt(width, height) {
    const { gl } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.framebuffer);
    if (width !== this.width || height !== this.height) this.allocate(width, height);
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
  }

  /** Takes what has been drawn to the canvas so far. */
  copyCanvas() {
    const { gl } = this;
    const { width, height } = gl.canvas;
    if (width !== this.width || height !== this.height) this.beginAt(width, height);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.bindTexture(gl.TEXTURE_2D, this.texture);
    gl.copyTexSubImage2D(gl.TEXTURE_2D, 0, 0, 0, 0, 0, width, height);
  }

  /** @param {number} width @param {number} height */
  allocate(width, height) {
    const { gl, holds } = this;
    const holdsDepths = holds === "depths";
    Object.assign(this, { width, height });
    gl.bindTexture(gl.TEXTURE_2D, this.texture);
    const format = { sums: gl.RGBA16F, depths: gl.RGBA32F, picture: gl.RGBA8 }[holds];
    gl.texImage2D(
      gl.TEXTURE_2D,
      0,
      format,
      width,
      height,
      0,
      gl.RGBA,
      holds === "picture" ? gl.UNSIGNED_BYTE : gl.FLOAT,
      null,
    );
    for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) {
      gl.texParameteri(gl.TEXTURE_2D, filter, holdsDepths ? gl.NEAREST : gl.LINEAR);
    }
    for (const wrap of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T])
      gl.texParameteri(gl.TEXTURE_2D, wrap, gl.CLAMP_TO_EDGE);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, this.texture, 0);
    if (!holdsDepths) return;
    gl.bindRenderbuffer(gl.RENDERBUFFER, this.depthBuffer);
    gl.renderbufferStorage(gl.RENDERBUFFER, gl.DEPTH_COMPONENT24, width, height);
    gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.RENDERBUFFER, this.depthBuffer);
  }
}

export class Program {
  /** @param {WebGL2RenderingContext} gl @param {string} vertex @param {string} fragment */
  constructor(gl, vertex, fragment) {
    this.gl = gl;
    this.program = gl.createProgram();
    [vertex, fragment].forEach((source, index) => {
      const shader = /** @type {WebGLShader} */ (
        gl.createShader(index ? gl.FRAGMENT_SHADER : gl.VERTEX_SHADER)
      );
      gl.shaderSource(shader, PRELUDE + source);
      gl.compileShader(shader);
      if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS))
        throw new Error(`${gl.getShaderInfoLog(shader)}`);
      gl.attachShader(this.program, shader);
    });
    gl.linkProgram(this.program);
    if (!gl.getProgramParameter(this.program, gl.LINK_STATUS))
      throw new Error(`${gl.getProgramInfoLog(this.program)}`);
    /** @type {Map<string, WebGLUniformLocation | null>} */
    this.locations = new Map();
  }

  /**
   * @param {Uniforms} uniforms
   * @param {{ vertices: WebGLVertexArrayObject | null, mode: number, count: number }} [geometry] by default, the whole view
   */
  draw(uniforms, geometry = { vertices: null, mode: this.gl.TRIANGLES, count: 3 }) {
    const { gl, locations } = this;
    gl.useProgram(this.program);
    let unit = 0;
    for (const [name, value] of Object.entries(uniforms)) {
      if (!locations.has(name)) locations.set(name, gl.getUniformLocation(this.program, name));
      const location = locations.get(name) ?? null;
      if (value instanceof Target) {
        gl.activeTexture(gl.TEXTURE0 + unit);
        gl.bindTexture(gl.TEXTURE_2D, value.texture);
        gl.uniform1i(location, unit++);
      } else if (typeof value === "number") gl.uniform1f(location, value);
      else if (value.length === 2) gl.uniform2fv(location, value);
      else if (value.length === 3) gl.uniform3fv(location, value);
      else if (value.length === 4) gl.uniform4fv(location, value);
      else if (value.length === 9) gl.uniformMatrix3fv(location, false, value);
      else gl.uniformMatrix4x3fv(location, false, value);
    }
    gl.bindVertexArray(geometry.vertices);
    gl.drawArrays(geometry.mode, 0, geometry.count);
  }
}

/** A frame's particles, as points to draw. */
export class Particles {
  count = 0;
  radius = 1;

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.mode = gl.POINTS;
    this.vertices = gl.createVertexArray();
    this.buffers = [gl.createBuffer(), gl.createBuffer(), gl.createBuffer()];
    gl.bindVertexArray(this.vertices);
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffers[0]);
    gl.vertexAttribPointer(0, 4, gl.FLOAT, false, 4 * WORDS_PER_PARTICLE, 0);
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffers[1]);
    gl.vertexAttribPointer(1, 1, gl.FLOAT, false, 0, 0);
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffers[2]);
    gl.vertexAttribPointer(2, 4, gl.SHORT, true, SPLAT_BYTES, 0);
    gl.vertexAttribPointer(3, 3, gl.SHORT, true, SPLAT_BYTES, 8);
    gl.vertexAttribPointer(4, 3, gl.SHORT, true, SPLAT_BYTES, 14);
    [0, 1, 2, 3, 4].forEach((location) => gl.enableVertexAttribArray(location));
  }

  /** @param {Frame} frame @param {Float32Array} selected 1 or 0 for each particle */
  upload({ floats, splats, count, radius }, selected) {
    const { gl } = this;
    Object.assign(this, { count, radius });
    [floats, selected, splats].forEach((data, index) => {
      gl.bindBuffer(gl.ARRAY_BUFFER, this.buffers[index]);
      gl.bufferData(gl.ARRAY_BUFFER, data, gl.DYNAMIC_DRAW);
    });
  }
}

/** The share of the canvas's size at which `length` takes about `pixels`. It is rounded, so that textures are seldom resized.
 * @type {(gl: WebGL2RenderingContext, view: View, length: number, pixels: number) => number} */
export function shareFor(gl, view, length, pixels) {
  const now = ((length / view.reach) * view.focal[1] * gl.canvas.height) / 2;
  return Math.min(2 ** (Math.round(2 * Math.log2(pixels / now)) / 2), 1);
}

/** Draws over what the canvas has, with premultiplied alpha. @param {WebGL2RenderingContext} gl */
export function drawToCanvas(gl) {
  gl.bindFramebuffer(gl.FRAMEBUFFER, null);
  gl.viewport(0, 0, gl.canvas.width, gl.canvas.height);
  gl.enable(gl.BLEND);
  gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
}
