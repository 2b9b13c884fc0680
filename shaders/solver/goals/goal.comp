// Partial sums of a position, velocity or keep-out goal.

#include "goal.glsl"

NO_CONSTANTS;
WRITES(4, vec4, sums);

void main() {
    THREAD(thread);
    float sum = 0.0;
    for (uint entry = thread; entry < entry_count; entry += end_thread) {
        sum += pointwise(entry).w;
    }
    sums[thread] = vec4(sum);
}
