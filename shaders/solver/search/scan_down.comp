// Where each item starts, from where its group does. The first group starts at zero.

#include "scan.glsl"

READS_UINT(1, group_starts);
WRITES(2, uint, starts);

void main() {
    THREAD(group);
    uint start = group == 0 ? 0 : fetch(group_starts, group).x;
    for (uint index = group * GROUP; index < min((group + 1) * GROUP, size_count); index++) {
        starts[index] = start;
        start += fetch(sizes, index).x;
    }
}
