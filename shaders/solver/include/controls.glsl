// The control field of one step, and its derivative in position. Include step.glsl first.

#include "field.glsl"

const uint MAX_GRIDS = 256;

layout(binding = 5, std140) uniform Grids { Grid grids[MAX_GRIDS]; };
READS(6, frames);

// field(x) = Σ weight(x) · node, with the acceleration in xyz and the drag in w.
vec4 control(vec3 point) {
    vec4 sum = vec4(0.0);
    for (uint index = 0; index < opaque(grid_count); index++) {
        Grid grid = grids[index];
        Stencil stencil = stencil_at(grid, point);
        for (int number = first_tap(grid); number < end_tap(grid, stencil); number++) {
            ivec3 tap = tap_number(number);
            sum += fetch(frames, first_node + node_of(grid, stencil, tap)) * weight_of(stencil, tap);
        }
    }
    return sum;
}

// x̄ = Σ ∇weight(x) (node · control_bar). The nodes' own adjoint is in field_adjoint.comp.
vec3 control_adjoint(vec3 point, vec4 control_bar) {
    vec3 sum = vec3(0.0);
    for (uint index = 0; index < opaque(grid_count); index++) {
        Grid grid = grids[index];
        Stencil stencil = stencil_at(grid, point);
        for (int number = first_tap(grid); number < end_tap(grid, stencil); number++) {
            ivec3 tap = tap_number(number);
            vec4 node = fetch(frames, first_node + node_of(grid, stencil, tap));
            sum += slope_of(stencil, tap) * dot(node, control_bar);
        }
    }
    return sum;
}
