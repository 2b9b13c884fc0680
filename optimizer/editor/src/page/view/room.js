// The floor and the far walls, with the shadows that fall straight down on them. In 2D it is a backdrop.

import { geometryOf } from "../scene/geometry.js";
import { upAxis } from "../scene/world.js";
import { AXES, subtract, times } from "../vector.js";
import { Program, Target, drawToCanvas } from "./gpu.js";
import { SOLID_VERTEX } from "./solids.js";

const AT_REST = [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0];
/** In particle radii: a particle's shadow, and a texel of the map. */
const SHADOW_RADIUS = 5;
const TEXEL = 0.9;
const SIDES = { fewest: 96, most: 384 };

/** The shadow map is square in the scene, and covers the floor from its low corner. */
const ON_FLOOR = `uniform vec3 low, high, floorX, floorY;
vec2 onFloor(vec3 point) { return vec2(dot(point - low, floorX), dot(point - low, floorY)); }
`;

const DROP_SHADOWS = [
  `${ON_FLOOR}layout(location = 0) in vec4 particle;
uniform float size;
void main() {
  gl_Position = vec4(onFloor(particle.xyz) * 2.0 - 1.0, 0.0, 1.0);
  gl_PointSize = size;
}`,
  `uniform float depth;
out vec4 color;
void main() {
  vec2 offset = gl_PointCoord * 2.0 - 1.0;
  float inside = max(1.0 - dot(offset, offset), 0.0);
  color = vec4(depth * inside * inside * inside, 0.0, 0.0, 0.0);
}`,
];

const SOLID_SHADOWS = [
  `${ON_FLOOR}layout(location = 0) in vec3 corner;
uniform mat4x3 matrix;
void main() { gl_Position = vec4(onFloor(matrix * vec4(corner, 1.0)) * 2.0 - 1.0, 0.0, 1.0); }`,
  `uniform float depth;
out vec4 color;
void main() { color = vec4(0.0, depth, 0.0, 0.0); }`,
];

/** Liquid tints the light, and gathers it where it is deeper than all around, as a lens does. */
const SURFACES = `${ON_FLOOR}in vec3 point, worldNormal;
uniform sampler2D shadows;
uniform float tile, blur;
out vec4 color;
void main() {
  vec3 normal = normalize(worldNormal), along = 1.0 - abs(normal), tiles = (point - low) / tile;
  vec3 pixels = abs(fract(tiles + 0.5) - 0.5) / max(fwidth(tiles), 1e-9) + 9.0 * abs(normal);
  float line = clamp(1.1 - min(pixels.x, min(pixels.y, pixels.z)), 0.0, 1.0);
  if (isFlat > 0.0) {
    color = vec4(vec3(0.098, 0.122, 0.157) * (1.0 + 0.28 * line), 1.0);
    return;
  }
  float facing = dot(normal, worldUp), tall = dot(high - low, abs(worldUp));
  if (facing > 0.5) discard;
  if (facing > -0.5) {
    float height = 0.5 + dot(point - 0.5 * (low + high), worldUp) / tall;
    vec3 wall = mix(vec3(0.36, 0.4, 0.46), vec3(0.15, 0.18, 0.23), sqrt(clamp(height, 0.0, 1.0)));
    color = vec4(wall * (1.0 + 0.12 * dot(normal, axes[0]) + 0.2 * line), 1.0);
    return;
  }
  vec2 at = onFloor(point), own = texture(shadows, at).rg, aside = vec2(blur, 0.4 * blur), across = vec2(-aside.y, aside.x);
  vec2 around = 0.25 * (texture(shadows, at + aside).rg + texture(shadows, at - aside).rg
    + texture(shadows, at + across).rg + texture(shadows, at - across).rg);
  float wet = 1.0 - exp(-30.0 * around.r), gathered = clamp((own.r - around.r) / (around.r + 0.03), -0.2, 0.3);
  float isDark = mod(dot(floor(tiles), along), 2.0);
  vec3 paint = vec3(0.6, 0.63, 0.67) * (1.0 - (0.1 + 0.08 * wet) * isDark) * (1.0 - 0.16 * line);
  paint *= mix(vec3(1.0), vec3(0.66, 0.8, 0.88), wet) * (1.0 + 0.9 * gathered);
  color = vec4(paint * (1.0 - 0.45 * min(0.3 * own.g + 0.7 * around.g, 1.0)), 1.0);
}`;

export class Room {
  /** @param {WebGL2RenderingContext} gl @param {import("./solids.js").Solids} solids */
  constructor(gl, solids) {
    this.gl = gl;
    this.solids = solids;
    this.dropShadows = new Program(gl, DROP_SHADOWS[0], DROP_SHADOWS[1]);
    this.solidShadows = new Program(gl, SOLID_SHADOWS[0], SOLID_SHADOWS[1]);
    this.surfaces = new Program(gl, SOLID_VERTEX, SURFACES);
    this.shadows = new Target(gl, "sums");
  }

  /** @param {View} view @param {Solid[]} solids @param {import("./gpu.js").Particles} particles */
  draw(view, solids, particles) {
    const { gl, shadows } = this;
    const { radius } = particles;
    const longest = Math.max(...subtract(view.high, view.low));
    const [floorX, floorY] = AXES.filter((_, axis) => axis !== upAxis()).map((axis) =>
      times(axis, 1 / longest),
    );
    const mapping = { ...view, floorX, floorY };
    const side = Math.min(Math.max(Math.round(longest / radius / TEXEL), SIDES.fewest), SIDES.most);
    shadows.beginAt(side, side);
    if (!view.isFlat) {
      gl.enable(gl.BLEND);
      gl.blendFunc(gl.ONE, gl.ONE);
      // The sum is the depth of the liquid above, as a share of the scene's size.
      const spread = Math.max(SHADOW_RADIUS * radius, (1.5 * longest) / side);
      const depth = (32 * radius ** 3) / (Math.PI * spread ** 2 * longest);
      this.dropShadows.draw({ ...mapping, depth, size: (2 * spread * side) / longest }, particles);
      for (const { look, geometry, matrix } of solids.filter(
        ({ look }) => look === "solid" || look === "glass",
      )) {
        this.solidShadows.draw(
          { ...mapping, matrix, depth: look === "solid" ? 0.45 : 0.07 },
          this.solids.buffersOf(geometry),
        );
      }
    }

    drawToCanvas(gl);
    gl.enable(gl.CULL_FACE);
    gl.cullFace(gl.FRONT);
    const decade = 10 ** Math.floor(Math.log10(longest / 16));
    const tile = ([1, 2, 5].find((digit) => digit * decade >= longest / 16) ?? 10) * decade;
    const walls = this.solids.buffersOf(geometryOf({ box: { min: view.low, max: view.high } }));
    this.surfaces.draw({ ...mapping, matrix: AT_REST, shadows, tile, blur: 2 / side }, walls);
    gl.disable(gl.CULL_FACE);
  }
}
