// The smoothing kernels for a pair of particles, beside their derivatives.
//
//   d = particle - neighbour      w = max(1 - |d|², 0)      r = √(|d|² + softening)
//   s = max(1 - r, 0)             g = gradient_scale s² d / r

#ifndef PAIR_GLSL
#define PAIR_GLSL

#include "step.glsl"

READS_UINT(1, slots);
READS_UINT(2, table);

// Lists are read four entries at a time, and padded with the particle itself. That pair adds nothing
// to any sum but the density, because its offset and all its differences are zero.
uvec4 quad;
#define FOR_NEIGHBOURS(other, count) \
    for (uint entry = 0; entry < count; entry += 4) \
        [[unroll]] for (uint lane = 0, other = first_of_four(entry); lane < 4; lane++, other = next_of_four())

uint first_of_four(uint entry) {
    quad = fetch(table, table_index(entry) / 4);
    return quad.x;
}

uint next_of_four() {
    quad = quad.yzwx;
    return quad.x;
}

struct Pair {
    vec3 offset;
    float w;
    float poly6;
    // g = strength d
    float strength;
    // ∂g/∂d = strength I - bend d dᵀ
    float bend;
};

Pair pair_of(vec3 here, vec3 there) {
    vec3 offset = here - there;
    float square = squared(offset), softened = square + distance_softening;
    float per_r = inversesqrt(softened), r = softened * per_r;
    float s = max(1.0 - r, 0.0), w = max(1.0 - square, 0.0);
    float falloff = gradient_scale * s * per_r;
    return Pair(offset, w, w * w * w, falloff * s, falloff * (1.0 + r) * (per_r * per_r));
}

vec3 push_of(Pair pair) {
    return pair.offset * pair.strength;
}

// The adjoint of d given that of w³, as a multiple of d.
float poly6_adjoint(Pair pair, float poly6_bar) {
    return -6.0 * pair.w * pair.w * poly6_bar;
}

// The adjoint of d given that of g, plus `along_offset` d.
vec3 push_adjoint(Pair pair, vec3 push_bar, float along_offset) {
    return push_bar * pair.strength + pair.offset * (along_offset - pair.bend * dot(pair.offset, push_bar));
}

#endif
