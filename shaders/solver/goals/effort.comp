// Partial sums of the members' efforts, which predict.comp leaves in w of their starts.

#include "kernel.glsl"

CONSTANTS(
    uint member_count;
);
READS(0, starts);
WRITES(1, vec4, sums);

void main() {
    THREAD(thread);
    float sum = 0.0;
    for (uint member = thread; member < member_count; member += end_thread) {
        sum += fetch(starts, member).w;
    }
    sums[thread] = vec4(sum);
}
