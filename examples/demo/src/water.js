// Draws particles as a body of water. One pass sums a soft disc for each, and a second shades that sum.

import splatFragment from "./shaders/splat.frag?raw";
import splatVertex from "./shaders/splat.vert?raw";
import surfaceFragment from "./shaders/surface.frag?raw";
import surfaceVertex from "./shaders/surface.vert?raw";

/** @import { Stage } from "./stage.js" */

/** The sum is smooth, so a few pixels between two particles are enough at any size of the page. */
const PIXELS_PER_SPACING = 4;

export class WaterRenderer {
  #gl;
  #stage;
  #splat;
  #surface;
  #sum;
  #sumSize;
  #particles;
  #buffers;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Stage} stage
   */
  constructor(canvas, stage) {
    const gl = canvas.getContext("webgl2", { alpha: false, antialias: false, depth: false });
    if (
      !gl ||
      !(gl.getExtension("EXT_color_buffer_float") ?? gl.getExtension("EXT_color_buffer_half_float"))
    ) {
      throw new Error("This page needs WebGL 2, with floating-point render targets.");
    }
    this.#gl = gl;
    this.#stage = stage;
    this.#splat = link(gl, splatVertex, splatFragment);
    this.#surface = link(gl, surfaceVertex, surfaceFragment);
    for (const program of [this.#splat, this.#surface]) {
      gl.useProgram(program);
      gl.uniform2fv(gl.getUniformLocation(program, "size"), stage.size);
      gl.uniform1f(gl.getUniformLocation(program, "spacing"), stage.spacing);
    }

    const [width, height] = stage.size.map((side) => Math.round((PIXELS_PER_SPACING * side) / stage.spacing));
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.RGBA16F, width, height);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    for (const wrap of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T])
      gl.texParameteri(gl.TEXTURE_2D, wrap, gl.CLAMP_TO_EDGE);
    this.#sumSize = { width, height };
    this.#sum = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.#sum);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 0);
    gl.blendFunc(gl.ONE, gl.ONE);

    this.#particles = gl.createVertexArray();
    gl.bindVertexArray(this.#particles);
    this.#buffers = [0, 1].map((location) => {
      const buffer = gl.createBuffer();
      gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, 2, gl.FLOAT, false, 0, 0);
      gl.vertexAttribDivisor(location, 1);
      return buffer;
    });
  }

  /**
   * @param {Float32Array} positions
   * @param {Float32Array} velocities
   * @param {number} time
   */
  draw(positions, velocities, time) {
    const gl = this.#gl;
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.#sum);
    gl.viewport(0, 0, this.#sumSize.width, this.#sumSize.height);
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl.bindVertexArray(this.#particles);
    [positions, velocities].forEach((numbers, location) => {
      gl.bindBuffer(gl.ARRAY_BUFFER, this.#buffers[location]);
      gl.bufferData(gl.ARRAY_BUFFER, numbers, gl.STREAM_DRAW);
    });
    gl.useProgram(this.#splat);
    gl.enable(gl.BLEND);
    gl.drawArraysInstanced(gl.TRIANGLE_STRIP, 0, 4, positions.length / 2);
    gl.disable(gl.BLEND);

    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.bindVertexArray(null);
    gl.useProgram(this.#surface);
    gl.uniform1f(gl.getUniformLocation(this.#surface, "time"), time);
    gl.uniform1f(gl.getUniformLocation(this.#surface, "pixel"), this.#stage.size[0] / gl.drawingBufferWidth);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }
}

/**
 * @param {WebGL2RenderingContext} gl
 * @param {string[]} sources The vertex shader and the fragment shader.
 */
function link(gl, ...sources) {
  const program = gl.createProgram();
  const logs = [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].map((type, index) => {
    const shader = /** @type {WebGLShader} */ (gl.createShader(type));
    gl.shaderSource(shader, sources[index]);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
    return gl.getShaderInfoLog(shader);
  });
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
    throw new Error(
      `The water's shaders did not compile: ${logs.join(" ")} ${gl.getProgramInfoLog(program)}`,
    );
  }
  return program;
}
