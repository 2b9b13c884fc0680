// A prefix sum in levels: each thread takes one group of sizes, and the next level their totals.

#include "kernel.glsl"

const uint GROUP = 64;

CONSTANTS(
    uint size_count;
);
READS_UINT(0, sizes);
