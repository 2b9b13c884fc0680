// The total of each group.

#include "scan.glsl"

WRITES(1, uint, totals);

void main() {
    THREAD(group);
    uint total = 0;
    for (uint index = group * GROUP; index < min((group + 1) * GROUP, size_count); index++) {
        total += fetch(sizes, index).x;
    }
    totals[group] = total;
}
