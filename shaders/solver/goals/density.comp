// Partial sums of scale Σ (ρ - target)² over nodes.

#include "goal.glsl"

NO_CONSTANTS;
READS_UINT(4, densities);
READS(5, wanted);
WRITES(6, vec4, sums);

void main() {
    THREAD(thread);
    float sum = 0.0;
    for (uint node = thread; node < grid.nodes.x * grid.nodes.y * grid.nodes.z; node += end_thread) {
        float miss = excess(densities, wanted, node);
        sum += miss * miss;
    }
    sums[thread] = vec4(amount * sum);
}
