#version 450
// Takes the adjoints of a step's results from the order of members to that of cells.

#include "step.glsl"

READS_UINT(1, slots);
READS(2, member_positions_bar);
READS(3, member_velocities_bar);
WRITES(4, vec4, positions_bar);
WRITES(5, vec4, velocities_bar);

void main() {
    THREAD(own);
    Slot slot = fetch_slot(slots, own);
    positions_bar[own] = is_free(slot) ? fetch(member_positions_bar, slot.member) : vec4(0.0);
    velocities_bar[own] = is_free(slot) ? fetch(member_velocities_bar, slot.member) : vec4(0.0);
}
