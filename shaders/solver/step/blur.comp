// āᵢ += smoothing Σ density_scale w³ (āⱼ - āᵢ), for the adjoints of positions and velocities. It
// differentiates nothing: it damps what churning liquid amplifies at the scale of particles.

#include "pair.glsl"

// The first is the smoothing.
READS_INPUT(3, weights);
READS(4, ends);
READS(5, positions_bar);
READS(6, velocities_bar);
WRITES(7, vec4, blurred_positions_bar);
WRITES(8, vec4, blurred_velocities_bar);

PASS(own) {
    float strength = fetch(weights, 0).x * density_scale;
    vec3 here = fetch(ends, own).xyz;
    vec3 own_position = fetch(positions_bar, own).xyz, own_velocity = fetch(velocities_bar, own).xyz;
    vec3 position_bar = own_position, velocity_bar = own_velocity;
    uint count = strength > 0.0 ? fetch_slot(slots, own).neighbour_count : 0;
    FOR_NEIGHBOURS(other, count) {
        float share = pair_of(here, fetch(ends, other).xyz).poly6 * strength;
        position_bar += (fetch(positions_bar, other).xyz - own_position) * share;
        velocity_bar += (fetch(velocities_bar, other).xyz - own_velocity) * share;
    }
    STORE(blurred_positions_bar, own, vec4(position_bar, 0.0));
    STORE(blurred_velocities_bar, own, vec4(velocity_bar, 0.0));
}
