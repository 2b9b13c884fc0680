// 2D liquid: a contour of the particles' density, darker under more liquid.

import { Program, SPLAT, SPRITES, Target, WHOLE_VIEW, drawToCanvas, shareFor } from "./gpu.js";

/** In particle radii. */
const SURFACE_KERNEL = 3.6;
const BULK_KERNEL = 14;

const SHADE = `in vec2 uv;
uniform sampler2D surface, bulk;
uniform vec3 low, high;
uniform float radius;
out vec4 color;
const float LEVEL = 0.62, BULK_AT_REST = ${((Math.PI * BULK_KERNEL ** 2) / 16).toFixed(2)};
vec2 uvOf(vec2 point) { return toClip(toView(vec3(point, 0.0))).xy * 0.5 + 0.5; }
void main() {
  vec3 sums = texture(surface, uv).rgb;
  vec2 point = eye.xy + mat2(axes) * ((uv * 2.0 - 1.0) / focal * reach);
  float cover = clamp((sums.r - LEVEL) / max(fwidth(sums.r), 1e-4) + 0.5, 0.0, 1.0);
  if (cover == 0.0 || any(lessThan(point, low.xy)) || any(greaterThan(point, high.xy))) discard;

  // The kernel is cut short at the walls, so look a little way in from them.
  vec2 inset = min(vec2(9.0 * radius), 0.5 * (high.xy - low.xy)) * abs(axes[0].xy);
  vec2 column = clamp(point, low.xy + inset, high.xy - inset);
  float above = 0.0;
  for (float rise = 4.0; rise < 45.0; rise += 10.0) {
    above += texture(bulk, uvOf(column + worldUp.xy * rise * radius)).r / (5.0 * BULK_AT_REST);
  }
  vec3 water = mix(vec3(0.22, 0.7, 0.95), vec3(0.04, 0.28, 0.64), sqrt(min(above, 1.0)));
  water = mix(water, FOAM, 0.35 * smoothstep(0.3, 1.0, sums.g / sums.r));
  water = mix(water, SELECTED, 0.92 * smoothstep(0.35, 0.6, sums.b / sums.r));
  float rim = 1.0 - smoothstep(0.4, 1.2, texture(surface, uvOf(point + worldUp.xy * 0.9 * radius)).r);
  color = vec4(mix(water, FOAM, 0.6 * rim), 1.0) * cover;
}`;

const GHOST = `in vec2 uv;
uniform sampler2D surface;
uniform vec3 low, high;
out vec4 color;
void main() {
  float density = texture(surface, uv).r, pixels = (density - 0.62) / max(fwidth(density), 1e-4);
  vec2 point = eye.xy + mat2(axes) * ((uv * 2.0 - 1.0) / focal * reach);
  if (any(lessThan(point, low.xy)) || any(greaterThan(point, high.xy))) discard;
  color = vec4(0.9, 0.94, 1.0, 1.0) * max(0.8 * clamp(1.3 - abs(pixels), 0.0, 1.0), 0.1 * step(0.0, pixels));
}`;

export class FlatLiquid {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.splat = new Program(gl, SPRITES, SPLAT);
    this.shade = new Program(gl, WHOLE_VIEW, SHADE);
    this.ghost = new Program(gl, WHOLE_VIEW, GHOST);
    this.surface = new Target(gl, "sums");
    this.bulk = new Target(gl, "sums");
  }

  /** @param {View} view @param {import("./gpu.js").Particles} particles */
  draw(view, particles) {
    const { gl, surface, bulk } = this;
    this.addUp(surface, view, particles, SURFACE_KERNEL, 14);
    this.addUp(bulk, view, particles, BULK_KERNEL, 6);
    drawToCanvas(gl);
    this.shade.draw({ ...view, radius: particles.radius, surface, bulk });
  }

  /** Only the outline. @param {View} view @param {import("./gpu.js").Particles} particles */
  drawGhost(view, particles) {
    this.addUp(this.surface, view, particles, SURFACE_KERNEL, 14);
    drawToCanvas(this.gl);
    this.ghost.draw({ ...view, surface: this.surface });
  }

  /**
   * Sums a kernel of so many radii, at a size where it takes about `pixels`.
   * @param {Target} target @param {View} view @param {import("./gpu.js").Particles} particles @param {number} radii @param {number} pixels
   */
  addUp(target, view, particles, radii, pixels) {
    const { gl } = this;
    const radius = radii * particles.radius;
    gl.blendFunc(gl.ONE, gl.ONE);
    target.begin(shareFor(gl, view, radius, pixels));
    this.splat.draw({ ...view, radius, targetHeight: target.height }, particles);
  }
}
