// Obstacles, nozzles and drains, and in 3D the figures and meshes of edits.

import { aimedShift } from "../scene/aim.js";
import { unmutedEdits } from "../scene/edits.js";
import { fittedTarget } from "../scene/fitting.js";
import { geometryOf } from "../scene/geometry.js";
import { allObjects, posesOf } from "../scene/objects.js";
import { PlacedShape, matrixOf, shifted } from "../scene/shape.js";
import { isActive } from "../scene/tables.js";
import { vessels } from "../scene/vessels.js";
import { posed } from "../scene/world.js";
import { state } from "../state.js";
import { isInside } from "../vector.js";
import { Program, SURROUNDINGS } from "./gpu.js";
import { opacityOf, shapeNow } from "./marks.js";

/** A colour, and how much of what is behind it hides where it faces the camera. */
const PAINTS = {
  solid: [0.66, 0.62, 0.57, 1],
  glass: [0.8, 0.9, 1, 0.04],
  drain: [0.95, 0.72, 0.25, 0.07],
  target: [1, 0.51, 0.22, 0.07],
  selection: [0.17, 0.88, 0.73, 0.07],
  liquid: [0.36, 0.78, 1, 0.1],
};
const MOST_BUFFERS = 1000;

export const SOLID_VERTEX = `layout(location = 0) in vec3 corner;
layout(location = 1) in vec3 cornerNormal;
uniform mat4x3 matrix;
out vec3 point, worldNormal;
void main() {
  point = matrix * vec4(corner, 1.0);
  worldNormal = mat3(cross(matrix[1], matrix[2]), cross(matrix[2], matrix[0]), cross(matrix[0], matrix[1])) * cornerNormal;
  gl_Position = toClip(toView(point));
}`;

/** `side` is 1 or -1 to draw only the half of the shape that is nearer or farther than `center`. */
const FRAGMENT = `${SURROUNDINGS}
in vec3 point, worldNormal;
uniform vec4 paint;
uniform vec3 center;
uniform float side, shine, strength;
out vec4 color;
void main() {
  if (side * dot(point - center, axes[2]) < 0.0) discard;
  if (isFlat > 0.0) {
    color = paint.a < 1.0 ? vec4(paint.rgb, 1.0) * 2.0 * paint.a : vec4(0.46, 0.5, 0.57, 1.0);
    return;
  }
  vec3 toEye = -normalize(toView(point)), normal = normalize(worldNormal * axes);
  normal *= dot(normal, toEye) < 0.0 ? -1.0 : 1.0;
  float facing = dot(normal, toEye), sky = 0.5 + 0.5 * dot(normal, worldUp * axes);
  vec3 lit = paint.rgb * (0.42 + 0.25 * sky + 0.45 * max(dot(normal, keyLight()), 0.0));
  vec3 mirrored = min(surroundings(reflect(-toEye, normal)) * fresnel(facing), 0.7) * shine;
  // The rim of a glass catches the light, and shows where its mouth is.
  float rim = shine * smoothstep(0.9, 1.0, sky) * step(0.0, dot(point - center, worldUp));
  float cover = min(paint.a + 1.6 * rim + 0.3 * pow(1.0 - facing, 3.0), 1.0) * strength;
  color = vec4(mix(paint.rgb, lit, paint.a) * cover + mirrored, max(cover, mirrored.b));
}`;

/** All that there is to draw at `step`. @type {(step: number, run: Run) => Solid[]} */
export function solidsAt(step, run) {
  const { mode, shows, camera } = state;
  /** @type {(look: Solid["look"], shape: Shape, strength?: number, poses?: number[][]) => Solid} */
  const solid = (look, shape, strength = 1, poses) => {
    const placed = new PlacedShape(shape);
    const matrix = matrixOf((point) => posed(poses, step, placed.place(point)));
    return { look, geometry: geometryOf(shape), matrix, center: posed(poses, step, placed.center), strength };
  };
  const open = new Set(vessels().map(({ index }) => index));
  const sources = allObjects()
    .filter(({ kind }) => kind === "fluid" || kind === "emitter")
    .map(({ shape }) => new PlacedShape(shape).center);
  const objects = allObjects().flatMap(({ kind, index, shape, path }) => {
    if (kind === "fluid")
      return shape.mesh && isActive(path) && shows.overlays ? [solid("liquid", shape)] : [];
    if (kind === "drain")
      return shows.overlays ? [solid("drain", shape, mode === "scene" || camera.isFlat ? 1 : 0.15)] : [];
    const isGlass =
      kind === "obstacle" &&
      !camera.isFlat &&
      (open.has(index) || shape.container || surrounds(shape, sources));
    const aimed = kind === "obstacle" && run === "after" ? shifted(shape, aimedShift(index)) : shape;
    return [solid(isGlass ? "glass" : "solid", aimed, 1, posesOf(kind, index))];
  });
  const edits = mode === "edits" && shows.overlays && !camera.isFlat ? unmutedEdits() : [];
  const figures = edits.flatMap((listed) => {
    const [{ edit }, strength] = [listed, opacityOf(listed)];
    return [
      ...(edit.target
        ? [solid("target", shapeNow(listed, fittedTarget(listed, edit.target)), strength)]
        : []),
      ...(edit.region?.mesh ? [solid("target", shapeNow(listed, edit.region), strength)] : []),
      ...(edit.select?.mesh && isActive(listed.path) ? [solid("selection", edit.select)] : []),
    ];
  });
  return [...objects, ...figures];
}

/** Whether a mesh may be a tank that would hide the liquid. @type {(shape: SceneObject, sources: Vector[]) => boolean} */
const surrounds = (shape, sources) =>
  Boolean(shape.mesh) && !shape.solid && sources.some((at) => isInside(new PlacedShape(shape).bounds, at));

export class Solids {
  /** @type {Map<Geometry, { buffers: WebGLBuffer[], vertices: WebGLVertexArrayObject, mode: number, count: number }>} */
  uploaded = new Map();

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.program = new Program(gl, SOLID_VERTEX, FRAGMENT);
  }

  /** Uploads a geometry if it is new, and drops the one that has gone unused for longest. @param {Geometry} geometry */
  buffersOf(geometry) {
    const { gl, uploaded } = this;
    const known = uploaded.get(geometry) ?? this.upload(geometry);
    uploaded.delete(geometry);
    for (const [oldest, { buffers, vertices }] of uploaded) {
      if (uploaded.size < MOST_BUFFERS) break;
      buffers.forEach((buffer) => gl.deleteBuffer(buffer));
      gl.deleteVertexArray(vertices);
      uploaded.delete(oldest);
    }
    uploaded.set(geometry, known);
    return known;
  }

  /** @param {Geometry} geometry */
  upload({ corners, normals }) {
    const { gl } = this;
    const vertices = gl.createVertexArray();
    gl.bindVertexArray(vertices);
    const buffers = [corners, normals].map((data, location) => {
      const buffer = gl.createBuffer();
      gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
      gl.bufferData(gl.ARRAY_BUFFER, data, gl.STATIC_DRAW);
      gl.vertexAttribPointer(location, 3, gl.FLOAT, false, 0, 0);
      gl.enableVertexAttribArray(location);
      return buffer;
    });
    return { buffers, vertices, mode: gl.TRIANGLES, count: corners.length / 3 };
  }

  /** @param {View} view @param {Solid[]} solids @param {number} [side] */
  draw(view, solids, side = 0) {
    for (const { look, geometry, matrix, center, strength } of solids) {
      const shine = look === "glass" ? 0.2 : look === "solid" ? 0.15 : 0;
      this.gl.depthMask(look === "solid");
      this.program.draw(
        { ...view, matrix, center, side, shine, strength, paint: PAINTS[look] },
        this.buffersOf(geometry),
      );
    }
    this.gl.depthMask(true);
  }
}
