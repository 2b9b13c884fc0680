// Partial sums of a position, velocity or keep-out goal.

#include "goal.glsl"
#define SUMS_BINDING 4
#include "sum.glsl"

float value_of(uint entry) {
    return pointwise(entry).w;
}
