// Vorticity confinement, and the speed limit, which ends a substep. The results go back to the
// order of members.
//
//   η = Σ (|ωᵢ| - |ωⱼ|) g      v ← v + vorticity (η / |η|) × ω
//   v ← s v / h,  s = min(max_speed / |v / h|, 1)

#include "pair.glsl"
#define STATUS_BINDING 3
#include "status.glsl"

READS(4, ends);
READS(5, curls);
READS(6, velocities);
WRITES(7, vec4, slopes);
WRITES(8, vec4, member_positions);
// In a window, w is s where the limit slowed a member, and otherwise 0.
WRITES(9, vec4, member_velocities);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    vec4 here = fetch(ends, own);
    vec3 slope = vec3(0.0);
    uint count = vorticity > 0.0 ? slot.neighbour_count : 0;
    FOR_NEIGHBOURS(other, count) {
        vec4 there = fetch(ends, other);
        slope += push_of(pair_of(here.xyz, there.xyz)) * (here.w - there.w);
    }
    vec3 kick = cross(slope, fetch(curls, own).xyz) * (vorticity / softened_length(slope));
    vec3 velocity = fetch(velocities, own).xyz + kick;
    STORE(slopes, own, vec4(slope, 0.0));
    STORE(member_positions, slot.member, vec4(here.xyz, 0.0));
    vec4 limited = vec4(velocity * substeps, 0.0);
    float speed = length(limited.xyz);
    if (speed > max_speed) limited = vec4(limited.xyz, is_whole_scene == 0) * (max_speed / speed);
    STORE(member_velocities, slot.member, limited);

    // A list that was too short may itself be why a particle ran away, so it comes first.
    bool runs_away = !is_below(squared(velocity), runaway_speed * runaway_speed);
    if (runs_away || own == 0) {
        if (longest_list > 0) halt(LIST_FULL);
        else if (runs_away) halt(RUNAWAY);
    }
}
