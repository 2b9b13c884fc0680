// Takes the adjoints of ρ = density_scale (1 + Σ w³) + wall density, G = Σ g + wall push and
// Σ |g|² to p. It covers both (i, j) and (j, i), which share d up to its sign.

#include "pair.glsl"
#include "planes.glsl"

READS(3, planes);
READS(4, stage);
READS(5, corrections_bar);
READS(6, partial_bar);
// (p, S̄)
READS(7, stiffness_bars);
// (Ḡ, ρ̄)
READS(8, constraint_bars);
WRITES(9, vec4, positions_bar);
UPDATES(10, mat3x4, planes_bar);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    vec4 here = fetch(stiffness_bars, own), constraint_bar = fetch(constraint_bars, own);
    vec3 sum = fetch(partial_bar, own).xyz;
    FOR_NEIGHBOURS(other, slot.neighbour_count) {
        vec4 there = fetch(stiffness_bars, other), other_bar = fetch(constraint_bars, other);
        Pair pair = pair_of(here.xyz, there.xyz);
        float squares_bar = 2.0 * (here.w + there.w);
        float poly6_bar = density_scale * (constraint_bar.w + other_bar.w);
        vec3 push_bar = constraint_bar.xyz - other_bar.xyz + pair.offset * (pair.strength * squares_bar);
        sum += push_adjoint(pair, push_bar, poly6_adjoint(pair, poly6_bar));
    }
    if (contact_count(slot) > 0) {
        // The wall's push enters both G and the correction.
        constraint_bar.xyz += fetch(corrections_bar, own).xyz * max(fetch(stage, own).w, 0.0);
        mat3x4 bars = LOAD(planes_bar, own);
        mat3x4 contacts = dense_planes(fetch_planes(planes, slot), slot);
        sum += wall_terms_adjoint(contacts, here.xyz, constraint_bar, bars);
        STORE(planes_bar, own, bars);
    }
    STORE(positions_bar, own, vec4(sum, 0.0));
}
