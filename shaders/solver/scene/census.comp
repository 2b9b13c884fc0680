// Counts the fast particles, and finds the cells that all of them lie between.

#include "kernel.glsl"

CONSTANTS(
    vec2 squared_speeds;
);
READS(0, positions);
READS(1, velocities);
// It starts as zeros.
layout(binding = 2, std430) restrict buffer Tally {
    uint reaching[2];
    // For each axis, the most of CELL_BIAS - cell, and then of CELL_BIAS + cell.
    uint extents[6];
};

const int CELL_BIAS = 1 << 24;

void extend(uint index, int value) {
    // Few particles are outermost, so few wait for an atomic.
    if (uint(value) > extents[index]) atomicMax(extents[index], uint(value));
}

void main() {
    THREAD(row);
    float square = squared(fetch(velocities, row).xyz);
    if (!is_below(square, squared_speeds.x)) atomicAdd(reaching[0], 1);
    if (!is_below(square, squared_speeds.y)) atomicAdd(reaching[1], 1);
    vec3 position = fetch(positions, row).xyz;
    if (!is_below(squared(position), 1e14)) return;
    ivec3 cell = ivec3(floor(position));
    [[unroll]] for (uint axis = 0; axis < 3; axis++) {
        extend(axis, CELL_BIAS - cell[axis]);
        extend(3 + axis, CELL_BIAS + cell[axis]);
    }
}
