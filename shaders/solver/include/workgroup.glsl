// What the kernels that run several passes in one workgroup start with.

#define IN_WORKGROUP
#include "pair.glsl"
#include "planes.glsl"
#include "guard.glsl"

// The settings. The second says whether the kernel has its optional passes.
const uint ITERATIONS = 0, OPTION = 1;

void wait_for_group() {
    groupMemoryBarrier();
    barrier();
}

void next_pass() {
    wait_for_group();
    wiring_row++;
    slots = Integers(wired(1));
    table = Integers(wired(2));
}
