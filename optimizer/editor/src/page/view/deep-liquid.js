// 3D liquid in screen space: the nearest spheres' depths are smoothed into a surface, and lit.

import { Program, SPLAT, SPRITES, Target, WHOLE_VIEW, drawToCanvas, shareFor } from "./gpu.js";

/** In particle radii. */
const SPHERE = 1.5;
const THICKNESS_KERNEL = 3;

const SPHERES = `in vec3 depthSpeedSelected;
uniform float radius, fast;
out vec4 color;
void main() {
  vec2 offset = gl_PointCoord * 2.0 - 1.0;
  float inside = 1.0 - dot(offset, offset);
  if (inside < 0.0) discard;
  float ahead = depthSpeedSelected.x - sqrt(inside) * radius / reach;
  gl_FragDepth = toDepth(ahead);
  color = vec4(ahead, min(depthSpeedSelected.y / fast, 1.0), depthSpeedSelected.z, 1.0);
}`;

/** Blurs along one direction, and not across gaps in depth. Taps count in pairs, which keeps drops round. */
const SMOOTH = `in vec2 uv;
uniform sampler2D depths;
uniform vec2 direction;
uniform float radius;
out vec4 color;
void main() {
  vec4 own = texture(depths, uv), sum = own;
  if (own.a == 0.0) discard;
  vec2 stride = direction * focal * radius / reach / own.x * 0.25;
  for (float tap = 1.0; tap <= 5.0; tap++) {
    vec4 next = texture(depths, uv + tap * stride), last = texture(depths, uv - tap * stride);
    float gap = max(abs(next.x - own.x), abs(last.x - own.x)) * reach / (7.0 * radius);
    sum += (next + last) * exp(-tap * tap / 18.0 - gap * gap);
  }
  color = sum / sum.a;
}`;

const SHADE = `in vec2 uv;
uniform sampler2D depths, thickness;
out vec4 color;
vec3 seenAt(vec2 at) { return vec3((at * 2.0 - 1.0) / focal, -1.0) * texture(depths, at).x; }
vec3 slope(vec3 here, vec2 stride) {
  vec3 next = seenAt(uv + stride) - here, last = here - seenAt(uv - stride);
  float ratio = length(next) / length(last);
  return ratio > 3.0 ? last : ratio < 0.33 ? next : next + last;
}
void main() {
  vec4 own = texture(depths, uv);
  if (own.a == 0.0) discard;
  vec2 texel = 2.0 / vec2(textureSize(depths, 0));
  vec3 here = seenAt(uv), toEye = -normalize(here), up = worldUp * axes;
  vec3 normal = normalize(cross(slope(here, vec2(texel.x, 0.0)), slope(here, vec2(0.0, texel.y))) + 1e-12 * toEye);
  vec3 sums = texture(thickness, uv).rgb, light = normalize(up + vec3(-0.5, 0.2, 0.35));

  float body = 1.0 - exp(-0.075 * sums.r);
  vec3 water = mix(vec3(0.25, 0.76, 0.98), vec3(0.03, 0.3, 0.72), body);
  water = mix(water, FOAM, 0.4 * smoothstep(0.4, 1.0, own.y));
  water = mix(water, SELECTED, max(smoothstep(0.25, 0.6, own.z), 0.45 * (1.0 - exp(-0.4 * sums.b))));
  water *= 0.62 + 0.5 * max(dot(normal, light), 0.0);

  vec3 mirrored = reflect(-toEye, normal);
  vec3 heavens = mix(vec3(0.05, 0.2, 0.42), vec3(0.86, 0.95, 1.0), smoothstep(-0.1, 0.7, dot(mirrored, up)));
  float fresnel = 0.04 + 0.7 * pow(1.0 - clamp(dot(normal, toEye), 0.0, 1.0), 3.0);
  float glint = pow(max(dot(mirrored, light), 0.0), 60.0);
  float opacity = mix(0.82, 0.97, body);
  color = vec4(min(mix(water, heavens, fresnel) + 0.6 * glint, 1.0), 1.0) * opacity;
  gl_FragDepth = toDepth(own.x);
}`;

export class DeepLiquid {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.spheres = new Program(gl, SPRITES, SPHERES);
    this.splat = new Program(gl, SPRITES, SPLAT);
    this.smooth = new Program(gl, WHOLE_VIEW, SMOOTH);
    this.shade = new Program(gl, WHOLE_VIEW, SHADE);
    this.depths = new Target(gl, "depths");
    this.spare = new Target(gl, "depths");
    this.thickness = new Target(gl, "sums");
  }

  /** @param {View} view @param {import("./gpu.js").Particles} particles */
  draw(view, particles) {
    const { gl, depths, spare, thickness } = this;
    const { radius } = particles;
    const share = shareFor(gl, view, radius, 16);
    gl.disable(gl.BLEND);
    depths.begin(share);
    this.spheres.draw({ ...view, radius: SPHERE * radius, targetHeight: depths.height }, particles);

    gl.disable(gl.DEPTH_TEST);
    for (const width of [1.6, 0.6]) {
      spare.begin(share);
      this.smooth.draw({ ...view, radius, depths, direction: [width, 0] });
      depths.begin(share);
      this.smooth.draw({ ...view, radius, depths: spare, direction: [0, width] });
    }

    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE);
    thickness.begin(shareFor(gl, view, THICKNESS_KERNEL * radius, 4));
    this.splat.draw(
      { ...view, radius: THICKNESS_KERNEL * radius, targetHeight: thickness.height },
      particles,
    );

    drawToCanvas(gl);
    gl.enable(gl.DEPTH_TEST);
    this.shade.draw({ ...view, depths, thickness });
  }
}
