// Partial sums of scale Σ (ρ - target)² over nodes.

#include "goal.glsl"
#define SUMS_BINDING 6
#include "sum.glsl"

READS_UINT(4, densities);
READS(5, wanted);

float value_of(uint node) {
    float miss = excess(densities, wanted, node);
    return amount * miss * miss;
}
