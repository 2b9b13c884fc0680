// Partial sums of the members' efforts, which predict.comp leaves in w of their starts.

#include "kernel.glsl"
#define SUMS_BINDING 1
#include "sum.glsl"

READS(0, starts);

float value_of(uint member) {
    return fetch(starts, member).w;
}
