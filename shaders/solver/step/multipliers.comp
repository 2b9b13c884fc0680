// The first half of a Jacobi iteration on the density constraints.
//
//   ρ = density_scale (1 + Σ w³) + wall density      G = Σ g + wall push
//   S = Σ |g|² + |G|² + ε                            λ = max((ρ - 1) / S, -cohesion)

#include "pair.glsl"
#include "planes.glsl"

READS(3, planes);
READS_INPUT(4, shell);
READS(5, positions);
// (p, λ)
WRITES(6, vec4, stage);
// G, and 1 / S, or 0 where λ was clamped.
WRITES(7, vec4, gradients);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    vec3 here = fetch(positions, own).xyz, pushes = vec3(0.0);
    float kernel_sum = 1.0, squares = 0.0;
    FOR_NEIGHBOURS(other, slot.neighbour_count) {
        Pair pair = pair_of(here, fetch(positions, other).xyz);
        vec3 push = push_of(pair);
        kernel_sum += other == own ? 0.0 : pair.poly6;
        squares += squared(push);
        pushes += push;
    }
    vec4 walls = wall_terms(dense_planes(fetch_planes(planes, slot), slot), here);
    pushes += walls.xyz;
    float compliance = 1.0 / (squares + squared(pushes) + relaxation);
    float multiplier = (kernel_sum * density_scale + walls.w - 1.0) * compliance;
    STORE(stage, own, replay(shell, slot, vec4(here, max(multiplier, -cohesion))));
    STORE(gradients, own, vec4(pushes, multiplier > -cohesion ? compliance : 0.0));
}
