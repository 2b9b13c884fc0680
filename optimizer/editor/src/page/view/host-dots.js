// A frame from a game's own solver, as dots over everything else.

import { state } from "../state.js";
import { Program } from "./gpu.js";

const VERTEX = `layout(location = 0) in vec3 position;
uniform float size;
void main() {
  gl_Position = toClip(toView(position));
  gl_PointSize = size;
}`;

const FRAGMENT = `out vec4 color;
void main() { color = vec4(1.0, 0.48, 0.88, 1.0) * 0.9 * (1.0 - smoothstep(0.35, 0.55, distance(gl_PointCoord, vec2(0.5)))); }`;

const DOT_PIXELS = 3.5;

/** The frame that is nearest to `step`, unless the frames begin after it or have ended. @type {(step: number) => Float32Array | undefined} */
export function hostFrameAt(step) {
  const { frames, stride, offset } = state.host;
  const [numbers, wanted] = [[...frames.keys()].sort((a, b) => a - b), (step - offset) / stride];
  if (!state.shows.host || !state.shows.overlays || numbers.length === 0) return undefined;
  if (numbers.length > 1 && (wanted < numbers[0] - 0.5 || wanted > numbers[numbers.length - 1] + 0.5))
    return undefined;
  return frames.get(
    numbers.reduce((best, number) => (Math.abs(number - wanted) < Math.abs(best - wanted) ? number : best)),
  );
}

export class HostDots {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.program = new Program(gl, VERTEX, FRAGMENT);
    this.buffer = gl.createBuffer();
    this.vertices = gl.createVertexArray();
    gl.bindVertexArray(this.vertices);
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffer);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
    gl.enableVertexAttribArray(0);
  }

  /** @param {View} view @param {Float32Array} positions */
  draw(view, positions) {
    const { gl, vertices } = this;
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffer);
    gl.bufferData(gl.ARRAY_BUFFER, positions, gl.STREAM_DRAW);
    gl.disable(gl.DEPTH_TEST);
    this.program.draw(
      { ...view, size: DOT_PIXELS * devicePixelRatio },
      { vertices, mode: gl.POINTS, count: positions.length / 3 },
    );
  }
}
