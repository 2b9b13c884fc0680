// Counts the particles in a ball, and sums their densities, from the lists of the last substep.

#include "pair.glsl"

// The radius is in w.
READS(3, ball);
READS(4, ends);
// The count, and the sum in fixed point. They start as zeros.
UPDATES(5, uint, totals);

const float UNITS_PER_DENSITY = 1024.0;

void main() {
    THREAD(own);
    vec3 here = fetch(ends, own).xyz;
    vec4 probe = fetch(ball, 0);
    if (!is_below(squared(here - probe.xyz), probe.w * probe.w)) return;
    float kernel_sum = 1.0;
    uint count = fetch_slot(slots, own).neighbour_count;
    FOR_NEIGHBOURS(other, count) {
        kernel_sum += other == own ? 0.0 : pair_of(here, fetch(ends, other).xyz).poly6;
    }
    atomicAdd(totals[0], 1);
    atomicAdd(totals[1], uint(kernel_sum * density_scale * UNITS_PER_DENSITY));
}
