// Orders each cell by member, which makes every later sum the same on every run.

#include "step.glsl"
#define STATUS_BINDING 1
#include "status.glsl"

READS_UINT(2, roles);
READS_UINT(3, cell_starts);
READS_UINT(4, binned);
READS(5, predictions);
WRITES(6, uint, slot_of);
WRITES(7, uint, order);
WRITES(8, vec4, positions);

// The search then stays within lavapipe's 65,535 turns of all loops: 27 cells, and up to 4,096 finds.
const uint LARGEST_CELL = 2000;

void main() {
    THREAD(member);
    Role role = fetch_role(roles, member);
    uint first = fetch(cell_starts, role.cell).x, end = fetch(cell_starts, role.cell + 1).x, slot = first;
    if (end - first > LARGEST_CELL) {
        halt(CROWDED);
        slot += role.arrival;
        end = first;
    }
    for (uint index = first; index < end; index++) {
        slot += uint(fetch(binned, index).x < member);
    }
    slot_of[member] = slot;
    order[slot] = member;
    positions[slot] = fetch(predictions, member);
}
