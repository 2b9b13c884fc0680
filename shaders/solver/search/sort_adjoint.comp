// Takes the adjoints of a substep's results back through the speed limit, and from the order of
// members to that of cells.

#include "step.glsl"

READS_UINT(1, slots);
READS(2, member_positions_bar);
READS(3, member_velocities_bar);
WRITES(4, vec4, positions_bar);
WRITES(5, vec4, velocities_bar);
READS(6, member_velocities);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    STORE(positions_bar, own, is_free(slot) ? fetch(member_positions_bar, slot.member) : vec4(0.0));
    vec4 velocity = fetch(member_velocities, slot.member);
    vec3 bar = fetch(member_velocities_bar, slot.member).xyz;
    if (velocity.w > 0.0) {
        bar = (bar - velocity.xyz * (dot(bar, velocity.xyz) / squared(velocity.xyz))) * velocity.w;
    }
    STORE(velocities_bar, own, is_free(slot) ? vec4(bar * substeps, 0.0) : vec4(0.0));
}
