// Partial sums of a goal that keeps liquid inside a figure.

#include "goal.glsl"
#include "outside.glsl"
#define SUMS_BINDING 5
#include "sum.glsl"

float value_of(uint entry) {
    return outside(entry).w;
}
