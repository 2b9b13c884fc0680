// The adjoint of field(x) = Σ weight(x) · node with respect to the nodes, without atomics.
//
// 27 threads share a run of sorted particles and a row of partial sums. Thread (a, b, c) owns the
// nodes congruent to it modulo 3, and any particle touches exactly one of those.

#include "kernel.glsl"
#include "field.glsl"

CONSTANTS(
    Grid grid;
    uint first_sample;
    uint end_sample;
    uint run_length;
    uint row_length;
);
READS(0, samples);
UPDATES(1, vec4, rows);

void main() {
    THREAD(thread);
    uint taps = grid.nodes.z == 1 ? 9 : 27, row = thread / taps;
    ivec3 residue = tap_number(int(thread - row * taps));
    uint first = first_sample + row * run_length, end = min(first + run_length, end_sample);
    // Neighbouring particles mostly touch the same node, so the sum waits in a register.
    uint held = NONE;
    vec4 sum = vec4(0.0);
    for (uint index = first; index < end; index++) {
        vec4 start = fetch(samples, 2 * index);
        Stencil stencil = stencil_at(grid, start.xyz);
        if (start.w == 0.0 || !stencil.reaches) continue;
        // A multiple of 3 keeps the difference positive.
        ivec3 tap = ivec3(uvec3(residue + (3 << 20) - stencil.corner) % 3);
        if (any(greaterThanEqual(uvec3(stencil.corner + tap), grid.nodes))) continue;
        uint node = row * row_length + node_of(grid, stencil, tap);
        if (node != held && held != NONE) {
            rows[held] += sum;
            sum = vec4(0.0);
        }
        held = node;
        sum += fetch(samples, 2 * index + 1) * weight_of(stencil, tap);
    }
    if (held != NONE) rows[held] += sum;
}
