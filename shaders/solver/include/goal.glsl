// One contribution to a term of the objective. SHAPES is zero unless it is a keep-out goal.

#include "kernel.glsl"
#include "field.glsl"
#include "primitive.glsl"

// Densities are summed as integers, whose sum does not depend on the order.
const float DENSITY_UNIT = 1.0 / float(1 << 23);

layout(binding = 0, std140) uniform Goal {
    Primitive region;
    Grid grid;
    uint term;
    // The margin of a keep-out goal, or the scale of a density goal.
    float amount;
};
READS_UINT(1, members);
// The target, and in w the weight.
READS(2, targets);
// The members' velocities for a velocity goal, else their positions.
READS(3, measured);

// The gradient of √(1 + d²) - 1, and in w its value, where d = max(`amount`, 0) has the gradient `slope`.
vec4 penalty(float amount, vec3 slope) {
    float d = max(amount, 0.0), root = sqrt(1.0 + d * d);
    // This form of root - 1 does not cancel.
    return vec4(slope * (d / root), d * d / (root + 1.0));
}

// One entry's gradient, and in w its value.
//
//   position, velocity:  weight |x - target|²
//   keep-out:            weight (√(1 + depth²) - 1),  depth = max(margin - distance to region, 0)
vec4 pointwise(uint entry) {
    vec4 target = fetch(targets, entry);
    vec3 point = fetch(measured, fetch(members, entry).x).xyz, miss = point - target.xyz;
    if (SHAPES != 0) {
        Nearest nearest = nearest_on(region, point);
        return target.w * penalty(amount - nearest.gap, -nearest.normal);
    }
    return target.w * vec4(2.0 * miss, squared(miss));
}

// ρ - target at one node.
float excess(utextureBuffer densities, textureBuffer wanted, uint node) {
    return float(int(fetch(densities, node).x)) * DENSITY_UNIT - fetch(wanted, node).x;
}
