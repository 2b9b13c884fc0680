// The floor, obstacles, emitters and drains.

import { cornersOf, subtract } from "../vector.js";
import { Program } from "./gpu.js";

const AT_REST = [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0];
const COLORS = {
  floor: [0.098, 0.122, 0.157, 1],
  solid: [0.5, 0.56, 0.65, 1],
  glass: [0.62, 0.74, 0.88, 0.13],
  drain: [0.95, 0.75, 0.3, 0.12],
};

const VERTEX = `layout(location = 0) in vec3 corner;
uniform mat4x3 pose;
out vec3 point;
void main() {
  point = pose * vec4(corner, 1.0);
  gl_Position = toClip(toView(point));
}`;

const FRAGMENT = `in vec3 point;
uniform vec4 paint;
uniform float tile;
out vec4 color;
void main() {
  vec3 normal = normalize(cross(dFdx(point / reach), dFdy(point / reach)));
  vec3 light = normalize(worldUp + axes * vec3(-0.5, 0.2, 0.6));
  float lit = isFlat > 0.0 ? 0.75 : 0.5 + 0.6 * max(dot(normal, light), 0.0);
  if (tile > 0.0) {
    vec3 pixels = abs(fract(point / tile + 0.5) - 0.5) * tile / max(fwidth(point), 1e-12) + 9.0 * abs(normal);
    lit = 1.0 + 0.28 * max(1.0 - min(pixels.x, min(pixels.y, pixels.z)), 0.0);
  }
  color = vec4(paint.rgb * lit, 1.0) * paint.a;
}`;

/** In 2D the floor is the backdrop. @type {(scene: Scene) => SceneryItem} */
function floorOf({ domain, dimension, up }) {
  const steepness = up.map(Math.abs);
  const axis = dimension === 2 ? 2 : steepness.indexOf(Math.max(...steepness));
  const face = cornersOf(domain).filter((_, index) => ((index >> axis) & 1) === Number(up[axis] < 0));
  return { look: "floor", corners: [0, 1, 2, 1, 3, 2].flatMap((index) => face[index]), poses: [] };
}

export class Scenery {
  /** @type {{ item: SceneryItem, buffer: WebGLBuffer, vertices: WebGLVertexArrayObject, mode: number, count: number }[]} */
  loaded = [];

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.program = new Program(gl, VERTEX, FRAGMENT);
  }

  /** @param {Scene} scene @param {SceneryItem[]} scenery */
  upload(scene, scenery) {
    const { gl } = this;
    for (const { buffer, vertices } of this.loaded) {
      gl.deleteBuffer(buffer);
      gl.deleteVertexArray(vertices);
    }
    this.loaded = [floorOf(scene), ...scenery].map((item) => {
      const [buffer, vertices] = [gl.createBuffer(), gl.createVertexArray()];
      gl.bindVertexArray(vertices);
      gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
      gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(item.corners), gl.STATIC_DRAW);
      gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
      gl.enableVertexAttribArray(0);
      return { item, buffer, vertices, mode: gl.TRIANGLES, count: item.corners.length / 3 };
    });
  }

  /** @param {View} view @param {number} step @param {SceneryItem["look"][]} looks */
  draw(view, step, looks) {
    const tile = 10 ** Math.round(Math.log10(Math.max(...subtract(view.high, view.low)) / 10));
    for (const geometry of this.loaded.filter(({ item }) => looks.includes(item.look))) {
      const { look, poses } = geometry.item;
      const pose = poses[step] ?? poses.at(-1) ?? AT_REST;
      this.program.draw({ ...view, pose, paint: COLORS[look], tile: look === "floor" ? tile : 0 }, geometry);
    }
  }
}
