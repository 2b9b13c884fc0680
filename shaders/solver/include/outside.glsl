// The goal that keeps liquid inside a figure, given as distances on a grid. Include goal.glsl first.

READS(4, distances);

// One entry's gradient, and in w its value: weight (√(1 + d²) - 1), d = max(distance at x, 0).
vec4 outside(uint entry) {
    vec3 point = fetch(measured, fetch(members, entry).x).xyz;
    // An axis with one node has no cells, and any coordinate will do for it.
    vec3 spacing = mix(1.0 / grid.per_length, vec3(0.0), equal(grid.nodes, uvec3(1)));
    vec3 clamped = min(max(point, grid.low + spacing), grid.low + spacing * (vec3(grid.nodes) - 2.0));
    Stencil stencil = stencil_at(grid, clamped);
    vec4 sum = vec4(0.0);
    for (int number = first_tap(grid); number < end_tap(grid, stencil); number++) {
        ivec3 tap = tap_number(number);
        float node = fetch(distances, node_of(grid, stencil, tap)).x;
        sum += vec4(slope_of(stencil, tap), weight_of(stencil, tap)) * node;
    }
    return fetch(targets, entry).w * penalty(sum.w, sum.xyz * vec3(equal(clamped, point)));
}
