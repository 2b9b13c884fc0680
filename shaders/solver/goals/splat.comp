// ρ = Σ weight · (the node's share of x), in fixed point.

#include "goal.glsl"

NO_CONSTANTS;
UPDATES(4, int, densities);

void main() {
    THREAD(entry);
    Stencil stencil = stencil_at(grid, fetch(measured, fetch(members, entry).x).xyz);
    float units = fetch(targets, entry).w / DENSITY_UNIT;
    for (int number = first_tap(grid); number < end_tap(grid, stencil); number++) {
        ivec3 tap = tap_number(number);
        int share = int(roundEven(units * weight_of(stencil, tap)));
        if (share != 0) atomicAdd(densities[node_of(grid, stencil, tap)], share);
    }
}
