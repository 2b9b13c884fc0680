// Partial sums of a goal that keeps liquid inside a figure.

#include "goal.glsl"
#include "outside.glsl"

NO_CONSTANTS;
WRITES(5, vec4, sums);

void main() {
    THREAD(thread);
    float sum = 0.0;
    for (uint entry = thread; entry < entry_count; entry += end_thread) {
        sum += outside(entry).w;
    }
    sums[thread] = vec4(sum);
}
