// A sum over items, of which each workgroup writes one part for the host to add up. The threads are
// whole workgroups, and each takes the items that are congruent to it. Define SUMS_BINDING first.

CONSTANTS(
    uint item_count;
    uint first_sum;
);
WRITES(SUMS_BINDING, vec4, sums);

shared float shares[gl_WorkGroupSize.x];

float value_of(uint item);

void main() {
    float share = 0.0;
    for (uint item = gl_GlobalInvocationID.x; item < item_count; item += end_thread) {
        share += value_of(item);
    }
    shares[gl_LocalInvocationID.x] = share;
    barrier();
    if (gl_LocalInvocationID.x != 0) return;
    float sum = 0.0;
    for (uint thread = 0; thread < opaque(gl_WorkGroupSize.x); thread++) {
        sum += shares[thread];
    }
    sums[first_sum + gl_WorkGroupID.x] = vec4(sum);
}
