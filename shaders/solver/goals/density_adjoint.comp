// The adjoint of scale Σ (ρ - target)² and of the splat: x̄ += 2 scale weight Σ (ρ - target) ∇share.

#include "goal.glsl"

NO_CONSTANTS;
READS_UINT(4, densities);
READS(5, wanted);
// The smoothing, then each term's weight.
READS(6, weights);
UPDATES(7, vec4, measured_bar);

void main() {
    THREAD(entry);
    uint member = fetch(members, entry).x;
    Stencil stencil = stencil_at(grid, fetch(measured, member).xyz);
    vec3 gradient = vec3(0.0);
    for (int number = first_tap(grid); number < end_tap(grid, stencil); number++) {
        ivec3 tap = tap_number(number);
        gradient += slope_of(stencil, tap) * excess(densities, wanted, node_of(grid, stencil, tap));
    }
    float weight = fetch(targets, entry).w * fetch(weights, 1 + term).x;
    measured_bar[member].xyz += gradient * (2.0 * amount * weight);
}
