// XSPH viscosity, and the vorticity for the next kernel.
//
//   v = u + viscosity Σ density_scale w³ (uⱼ - uᵢ)      ω = Σ (uⱼ - uᵢ) × g

#include "pair.glsl"

READS_INPUT(3, shell);
READS(4, guarded);
READS(5, moves);
// (p, |ω|)
WRITES(6, vec4, ends);
WRITES(7, vec4, curls);
WRITES(8, vec4, velocities);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    vec3 here = fetch(guarded, own).xyz, move = fetch(moves, own).xyz, drag = vec3(0.0), curl = vec3(0.0);
    FOR_NEIGHBOURS(other, slot.neighbour_count) {
        Pair pair = pair_of(here, fetch(guarded, other).xyz);
        vec3 relative = fetch(moves, other).xyz - move;
        drag += relative * pair.poly6;
        curl += cross(relative, push_of(pair));
    }
    STORE(ends, own, replay(shell, slot, vec4(here, softened_length(curl))));
    STORE(curls, own, vec4(curl, 0.0));
    STORE(velocities, own, vec4(move + drag * (viscosity * density_scale), 0.0));
}
