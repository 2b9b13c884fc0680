// Adds up rows of partial sums, always in the same order.

#include "kernel.glsl"

CONSTANTS(
    uint row_count;
    uint row_length;
    uint first_total;
);
READS(0, rows);
WRITES(1, vec4, totals);

void main() {
    THREAD(column);
    vec4 total = vec4(0.0);
    for (uint row = 0; row < row_count; row++) {
        total += fetch(rows, row * row_length + column);
    }
    totals[first_total + column] = total;
}
