// 3D liquid in screen space. The nearest ellipsoids' depths are smoothed into a surface, which bends and
// tints what is behind it, and reflects its surroundings.

import { Program, SURROUNDINGS, Target, WHOLE_VIEW, drawToCanvas, shareFor } from "./gpu.js";

/** The size of a particle's radius on screen, in pixels, beyond which the surface is made at a lower resolution. */
const SURFACE_PIXELS = 9;
/** In particle radii: the distance between the taps of each round of smoothing. */
const SMOOTHING_STRIDES = [0.8, 0.28];

/** Depths are kept in particle radii, from the camera's target. */
const DEPTHS = `uniform float radius;
float toAhead(float depth) { return 1.0 + depth * radius / reach; }
`;

/** Each ellipsoid's outline on the screen is an ellipse, and its depth there a plane and a bulge. The ranges are those of `splats.rs`. */
const ELLIPSOIDS = `layout(location = 0) in vec4 particle;
layout(location = 1) in float selected;
layout(location = 2) in vec4 shiftFullness;
layout(location = 3) in vec3 diagonal;
layout(location = 4) in vec3 others;
uniform float radius, targetHeight, fast, swell, hidesBulk;
flat out vec4 ellipseDensity, depthSlopeBulge;
flat out vec2 foamSelected;
void main() {
  vec3 view = toView(particle.xyz + 4.0 * radius * shiftFullness.xyz);
  vec2 lean = view.xy / -view.z;
  mat3 sight = mat3(axes[0] + lean.x * axes[2], axes[1] + lean.y * axes[2], axes[2]);
  mat3 shape = mat3(diagonal.x, others.xy, others.x, diagonal.y, others.z, others.yz, diagonal.z);
  mat3 seen = 40.0 * swell * swell * transpose(sight) * shape * sight;
  float pixels = radius / reach * focal.y * targetHeight * 0.5 / -view.z;
  mat2 outline = mat2(seen) + mat2(0.4 / (pixels * pixels)), inverted = inverse(outline);
  float extent = sqrt(max(outline[0][0], outline[1][1]));
  vec2 slope = inverted * seen[2].xy;
  ellipseDensity = vec4(extent * extent * vec3(inverted[0][0], 2.0 * inverted[0][1], inverted[1][1]), 7.64 * inversesqrt(determinant(outline)));
  depthSlopeBulge = vec4((-view.z - 1.0) * reach / radius, extent * slope, sqrt(max(seen[2][2] - dot(slope, seen[2].xy), 0.0)));
  foamSelected = vec2(min(particle.w / fast, 1.0) * (1.0 - smoothstep(0.0, 0.45, shiftFullness.w)), selected);
  gl_Position = hidesBulk * shiftFullness.w > 0.99 ? vec4(2.0, 2.0, 2.0, 1.0) : toClip(view);
  gl_PointSize = 2.0 * extent * pixels;
}`;

const INSIDE = `flat in vec4 ellipseDensity, depthSlopeBulge;
flat in vec2 foamSelected;
out vec4 color;
vec2 offset() { return (gl_PointCoord * 2.0 - 1.0) * vec2(1.0, -1.0); }
float inside() { return 1.0 - dot(ellipseDensity.xyz, offset().xxy * offset().xyy); }
`;

const NEAREST = `${DEPTHS}${INSIDE}void main() {
  if (inside() < 0.0) discard;
  float depth = depthSlopeBulge.x - dot(depthSlopeBulge.yz, offset()) - depthSlopeBulge.w * sqrt(inside());
  gl_FragDepth = toDepth(toAhead(depth));
  color = vec4(depth, foamSelected, 1.0);
}`;

/** It sums to the liquid's thickness in particle radii. */
const THICKNESS = `${INSIDE}void main() {
  float weight = max(inside(), 0.0);
  color = ellipseDensity.w * weight * weight * vec4(1.0, foamSelected, 0.0);
}`;

/**
 * One direction of a narrow-range filter, after Truong and Yuksel. Taps count in pairs, so that a slope
 * stays a slope. A pair with a tap far in front is left out, and a tap far behind is drawn near, which rounds edges.
 */
const SMOOTH = `${DEPTHS}in vec2 uv;
uniform sampler2D depths;
uniform vec2 direction;
out vec4 color;
void main() {
  vec4 own = texture(depths, uv), sum = own;
  if (own.a == 0.0) discard;
  vec2 stride = direction * focal * 0.5 * radius / reach / toAhead(own.x);
  for (float tap = 1.0; tap <= 4.0; tap++) {
    vec4 next = texture(depths, uv + tap * stride), last = texture(depths, uv - tap * stride);
    float range = 3.0 + 2.5 * tap * length(direction);
    vec4 behind = vec4(own.x + 1.6 * tap * length(direction), own.yz, 1.0);
    next = next.a == 0.0 || next.x > own.x + range ? behind : next;
    last = last.a == 0.0 || last.x > own.x + range ? behind : last;
    sum += (next + last) * exp(-tap * tap / 11.0) * step(own.x - range, min(next.x, last.x));
  }
  color = sum / sum.a;
}`;

/** `cover` falls towards the outline, which smooths it. */
const SURFACE = `${DEPTHS}${SURROUNDINGS}in vec2 uv;
uniform sampler2D depths;
uniform vec3 low, high;
out vec4 color;
vec3 normal, toEye;
float cover = 0.0, waterline;
float slope(float here, vec2 stride) {
  vec4 next = texture(depths, uv + stride), last = texture(depths, uv - stride);
  float ahead = next.a > 0.0 ? next.x - here : 1e3, back = last.a > 0.0 ? here - last.x : -1e3;
  cover += 0.25 * (next.a + last.a);
  if (min(abs(ahead), abs(back)) > 4.0) return 0.0;
  return abs(ahead - back) < 1.5 ? 0.5 * (ahead + back) : abs(ahead) < abs(back) ? ahead : back;
}
/** The depths at which a ray enters and leaves the domain. */
vec2 domainDepths(vec3 ray, out vec3 wall) {
  vec3 way = axes * ray + 1e-12, first = (low - eye) / reach / way, second = (high - eye) / reach / way;
  vec3 enters = min(first, second), leaves = max(first, second);
  float entry = max(enters.x, max(enters.y, enters.z));
  wall = normalize(-sign(way) * step(entry, enters)) * axes;
  return (vec2(entry, min(leaves.x, min(leaves.y, leaves.z))) - 1.0) * reach / radius;
}
/** False beyond the walls, which cut the liquid off flat. */
bool findSurface(float depth) {
  vec2 texel = 1.0 / vec2(textureSize(depths, 0)), lean = (uv * 2.0 - 1.0) / focal;
  float width = 2.0 * texel.y / focal.y * toAhead(depth) * reach / radius;
  vec3 ray = vec3(lean, -1.0), wall;
  vec3 across = vec3(width, 0.0, 0.0) + ray * slope(depth, vec2(texel.x, 0.0));
  vec3 above = vec3(0.0, width, 0.0) + ray * slope(depth, vec2(0.0, texel.y));
  vec2 inside = domainDepths(ray, wall);
  normal = depth < inside.x + 0.3 ? wall : normalize(cross(across, above));
  waterline = clamp(1.0 - abs(depth - inside.x - 0.3) / 0.6, 0.0, 1.0);
  toEye = -normalize(ray);
  gl_FragDepth = toDepth(toAhead(max(depth, inside.x)));
  return max(depth, inside.x) < inside.y;
}
`;

const WATER = `${SURFACE}uniform sampler2D thickness, behind;
void main() {
  vec4 own = texture(depths, uv);
  if (own.a == 0.0 || !findSurface(own.x)) discard;
  vec3 sums = texture(thickness, uv).rgb;
  float size = distance(low, high), path = (sums.r + 1.0) * radius / size, facing = dot(normal, toEye);

  vec2 bend = (refract(-toEye, normal, 0.75) + toEye).xy * min(0.05 + 1.5 * path, 0.13) * size;
  vec4 seen = texture(behind, uv + 0.5 * bend * focal / reach / toAhead(own.x));
  vec3 through = seen.rgb + vec3(0.2, 0.24, 0.3) * (1.0 - seen.a);
  float lit = 0.72 + 0.28 * dot(normal, keyLight()), deep = 1.0 - exp(-9.0 * path);
  vec3 tint = mix(vec3(0.55, 0.88, 1.1), vec3(0.06, 0.5, 0.74), deep) * lit;
  vec3 water = mix(through * exp(-vec3(12.0, 1.9, 0.5) * (path + 0.022)) * 1.08, tint, 0.36 - 0.1 * deep);
  // Thin liquid is a lens, and shows the lamp on its far side and the room along its edges.
  float lens = smoothstep(0.25, 0.75, -dot(normal.xy, normalize(keyLight().xy))) * 0.3 + 0.55 * pow(1.0 - facing, 1.5);
  water = mix(water, FOAM, lens * exp(-22.0 * path));
  water = mix(water, FOAM * lit, max(0.5 * smoothstep(0.05, 0.7, own.y), 0.3 * waterline));
  water = mix(water, SELECTED * lit, max(0.55 * smoothstep(0.25, 0.6, own.z), 0.3 * (1.0 - exp(-0.3 * sums.b))));

  float mirror = min(fresnel(facing), 0.7);
  water = water * (1.0 - mirror) + surroundings(reflect(-toEye, normal)) * mirror;
  color = vec4(min(water, 1.0), 1.0) * mix(0.25, 1.0, cover * cover);
}`;

/** It is pushed back a little, so that it does not show where the liquid has hardly changed. */
const GHOST = `${SURFACE}void main() {
  vec4 own = texture(depths, uv);
  if (own.a == 0.0 || !findSurface(own.x)) discard;
  gl_FragDepth = toDepth(toAhead(own.x + 3.0));
  color = vec4(0.95, 0.95, 1.0, 1.0) * (0.16 + 0.55 * max(pow(1.0 - dot(normal, toEye), 3.0), 1.0 - cover * cover));
}`;

export class DeepLiquid {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.nearest = new Program(gl, ELLIPSOIDS, NEAREST);
    this.splat = new Program(gl, ELLIPSOIDS, THICKNESS);
    this.smooth = new Program(gl, WHOLE_VIEW, SMOOTH);
    this.water = new Program(gl, WHOLE_VIEW, WATER);
    this.ghost = new Program(gl, WHOLE_VIEW, GHOST);
    this.depths = new Target(gl, "depths");
    this.spare = new Target(gl, "depths");
    this.thickness = new Target(gl, "sums");
    this.behind = new Target(gl, "picture");
  }

  /** @param {View} view @param {import("./gpu.js").Particles} particles */
  draw(view, particles) {
    const { gl, depths, thickness, behind } = this;
    const { radius } = particles;
    behind.copyCanvas();
    this.makeSurface(view, particles);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE);
    thickness.begin(shareFor(gl, view, radius, 1));
    this.splat.draw({ ...view, radius, swell: 1.6, hidesBulk: 0, targetHeight: thickness.height }, particles);
    drawToCanvas(gl);
    gl.enable(gl.DEPTH_TEST);
    this.water.draw({ ...view, radius, depths, thickness, behind });
  }

  /** @param {View} view @param {import("./gpu.js").Particles} particles */
  drawGhost(view, particles) {
    const { gl, depths } = this;
    this.makeSurface(view, particles);
    drawToCanvas(gl);
    gl.enable(gl.DEPTH_TEST);
    gl.depthMask(false);
    this.ghost.draw({ ...view, radius: particles.radius, depths });
    gl.depthMask(true);
  }

  /** @param {View} view @param {import("./gpu.js").Particles} particles */
  makeSurface(view, particles) {
    const { gl, depths, spare } = this;
    const { radius } = particles;
    const share = shareFor(gl, view, radius, SURFACE_PIXELS);
    gl.disable(gl.BLEND);
    depths.begin(share);
    this.nearest.draw({ ...view, radius, swell: 1, hidesBulk: 1, targetHeight: depths.height }, particles);
    gl.disable(gl.DEPTH_TEST);
    for (const stride of SMOOTHING_STRIDES) {
      spare.begin(share);
      this.smooth.draw({ ...view, radius, depths, direction: [stride, 0] });
      depths.begin(share);
      this.smooth.draw({ ...view, radius, depths: spare, direction: [0, stride] });
    }
  }
}
