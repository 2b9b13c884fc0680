// The adjoint of v = u + viscosity Σ density_scale w³ (uⱼ - uᵢ) and ω = Σ (uⱼ - uᵢ) × g.

#include "pair.glsl"

READS(3, ends);
READS(4, moves);
READS(5, ends_bar);
READS(6, velocities_bar);
READS(7, curls_bar);
WRITES(8, vec4, guarded_bar);
WRITES(9, vec4, moves_bar);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    vec3 here = fetch(ends, own).xyz, move = fetch(moves, own).xyz;
    vec3 velocity_bar = fetch(velocities_bar, own).xyz, curl_bar = fetch(curls_bar, own).xyz;
    vec3 position_bar = fetch(ends_bar, own).xyz, move_bar = velocity_bar;
    float drag_scale = viscosity * density_scale;
    FOR_NEIGHBOURS(other, slot.neighbour_count) {
        Pair pair = pair_of(here, fetch(ends, other).xyz);
        vec3 relative = fetch(moves, other).xyz - move;
        vec3 drag_bar = (velocity_bar - fetch(velocities_bar, other).xyz) * drag_scale;
        vec3 both_bar = curl_bar + fetch(curls_bar, other).xyz;
        move_bar += cross(both_bar, push_of(pair)) - drag_bar * pair.poly6;
        position_bar +=
            push_adjoint(pair, cross(both_bar, relative), poly6_adjoint(pair, dot(relative, drag_bar)));
    }
    STORE(guarded_bar, own, vec4(position_bar, 0.0));
    STORE(moves_bar, own, vec4(move_bar, 0.0));
}
