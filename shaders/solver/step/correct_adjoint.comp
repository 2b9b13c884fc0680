// The adjoint of p + Σ (λᵢ + λⱼ + repulsion w¹²) g + max(λᵢ, 0) wall push, and then of
// λ = (ρ - 1) / S. The shell has no neighbours and no adjoint, so all of this is zero for it.

#include "pair.glsl"
#include "planes.glsl"

READS(3, planes);
READS(4, stage);
READS(5, gradients);
READS(6, corrections_bar);
// The correction's part of p̄.
WRITES(7, vec4, partial_bar);
// (p, S̄)
WRITES(8, vec4, stiffness_bars);
// (Ḡ, ρ̄)
WRITES(9, vec4, constraint_bars);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    vec4 here = fetch(stage, own);
    vec3 correction_bar = fetch(corrections_bar, own).xyz, position_bar = correction_bar;
    float multiplier_bar = 0.0;
    FOR_NEIGHBOURS(other, slot.neighbour_count) {
        vec4 there = fetch(stage, other);
        vec3 apart_bar = correction_bar - fetch(corrections_bar, other).xyz;
        Pair pair = pair_of(here.xyz, there.xyz);
        float repulsion_w9 = repulsion * pair.poly6 * pair.poly6 * pair.poly6;
        float pressure = here.w + there.w + repulsion_w9 * pair.poly6;
        float pressure_bar = pair.strength * dot(pair.offset, apart_bar);
        multiplier_bar += pressure_bar;
        position_bar +=
            push_adjoint(pair, apart_bar * pressure, poly6_adjoint(pair, 4.0 * repulsion_w9 * pressure_bar));
    }
    if (here.w > 0.0) {
        mat3x4 contacts = dense_planes(fetch_planes(planes, slot), slot);
        multiplier_bar += dot(wall_terms(contacts, here.xyz).xyz, correction_bar);
    }
    vec4 gradient = fetch(gradients, own);
    float density_bar = multiplier_bar * gradient.w, stiffness_bar = -density_bar * here.w;
    STORE(partial_bar, own, vec4(position_bar, 0.0));
    STORE(stiffness_bars, own, vec4(here.xyz, stiffness_bar));
    STORE(constraint_bars, own, vec4(gradient.xyz * (2.0 * stiffness_bar), density_bar));
}
