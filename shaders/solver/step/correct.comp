// The second half of a Jacobi iteration.
//
//   p ← project(p + Σ (λᵢ + λⱼ + repulsion w¹²) g + max(λᵢ, 0) wall push)

#include "pair.glsl"
#include "planes.glsl"

READS(3, planes);
READS_INPUT(4, shell);
READS(5, stage);
WRITES(6, vec4, positions);
WRITES(7, vec4, unprojected);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    vec4 here = fetch(stage, own);
    vec3 correction = vec3(0.0);
    FOR_NEIGHBOURS(other, slot.neighbour_count) {
        vec4 there = fetch(stage, other);
        Pair pair = pair_of(here.xyz, there.xyz);
        float w6 = pair.poly6 * pair.poly6;
        correction += pair.offset * (pair.strength * (here.w + there.w + repulsion * w6 * w6));
    }
    vec3 position = here.xyz + correction;
    if (contact_count(slot) > 0) {
        mat3x4 contacts = fetch_planes(planes, slot);
        position += wall_terms(dense_planes(contacts, slot), here.xyz).xyz * max(here.w, 0.0);
        STORE(unprojected, own, vec4(position, 0.0));
        position = project(contacts, position);
    }
    STORE(positions, own, replay(shell, slot, vec4(position, 0.0)));
}
