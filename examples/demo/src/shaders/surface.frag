#version 300 es
// A tiled wall, and the water in front of it, which bends and absorbs its light. Lengths are in metres.
precision highp float;

in vec2 point;
uniform sampler2D sums;
uniform vec2 size;
uniform float spacing, pixel, time;
out vec4 colour;

// The sum of the narrow discs at the surface.
const float SURFACE = 0.24;
const float TILE = 0.25;
const vec3 LIGHT = vec3(-0.42, 0.66, 0.62);

vec3 sumAt(vec2 at) {
    return textureLod(sums, at / size, 0.0).rgb;
}

vec3 wall(vec2 at) {
    vec2 tile = floor(at / TILE), fromJoint = TILE * (0.5 - abs(fract(at / TILE) - 0.5));
    float tint = fract(sin(dot(tile, vec2(12.7, 31.3))) * 437.5);
    vec3 glaze = mix(vec3(0.90, 0.88, 0.83), vec3(0.95, 0.93, 0.89), tint);
    float joint = 1.0 - smoothstep(0.002, 0.004 + pixel, min(fromJoint.x, fromJoint.y));
    vec2 fromLamp = at / size - vec2(0.4, 0.8);
    return glaze * (1.0 - 0.13 * joint) * (1.03 - 0.24 * dot(fromLamp, fromLamp));
}

// Bright lines that wander, like the light that waves focus.
float caustics(vec2 at) {
    at *= 5.0;
    at += 0.7 * sin(1.3 * at.yx + time * vec2(1.1, 0.8));
    at += 0.4 * sin(2.1 * at.yx - time * vec2(0.7, 1.3));
    return pow(1.0 - 0.5 * abs(sin(1.4 * at.x) + sin(1.7 * at.y)), 6.0);
}

vec3 water(vec3 sum) {
    vec2 across = vec2(0.6 * spacing, 0.0), up = across.yx;
    vec3 alongX = sumAt(point + across) - sumAt(point - across), alongY = sumAt(point + up) - sumAt(point - up);
    // The water is taken to be rounded at its edges, and flat within.
    float edge = 1.0 - smoothstep(0.35, 1.0, sum.g);
    vec2 slope = 3.2 * vec2(alongX.g, alongY.g) + 1.1 * edge * vec2(alongX.r, alongY.r);
    vec3 normal = normalize(vec3(-slope * (0.25 + edge), 0.8));

    float above = 0.0;
    for (float height = 0.08; height < 0.7; height += 0.11) above += min(sumAt(point + vec2(0.0, height)).g, 0.9);
    float thickness = 0.45 + 0.55 * min(sum.g, 0.9) + 0.17 * above;

    vec2 behind = point - 0.16 * normal.xy + 0.008 * sin(9.0 * point.yx + 2.0 * time);
    vec3 light = wall(behind) * exp(-thickness * vec3(1.75, 0.52, 0.13));
    light += vec3(0.05, 0.12, 0.12) * caustics(behind) * (1.0 - edge) * exp(-0.2 * above);

    // The sky is reflected in edges that face up, and those that face down are dark.
    float grazing = pow(1.0 - normal.z, 1.5);
    light = mix(light, mix(vec3(0.02, 0.30, 0.58), vec3(0.80, 0.96, 1.0), smoothstep(-0.4, 0.8, normal.y)), grazing);
    float foam = smoothstep(2.0, 7.0, sum.b / max(sum.r, 0.01)) * (1.0 - smoothstep(0.3, 0.9, sum.r));
    light = mix(light, vec3(0.88, 0.97, 1.0), 0.45 * foam);
    light += 0.75 * pow(max(dot(normal, LIGHT), 0.0), 40.0);
    return light * mix(vec3(0.45, 0.68, 0.85), vec3(1.0), smoothstep(SURFACE, SURFACE + 0.14, sum.r));
}

void main() {
    vec3 sum = sumAt(point);
    float shadow = min(sumAt(point + vec2(-0.07, 0.1)).g, 1.0);
    vec3 shown = wall(point) * (1.0 - shadow * vec3(0.20, 0.13, 0.08));
    float covered = clamp(0.5 + (sum.r - SURFACE) / max(fwidth(sum.r), 1e-4), 0.0, 1.0);
    if (covered > 0.0) shown = mix(shown, water(sum), covered);
    colour = vec4(shown, 1.0);
}
