// The adjoint of the kick, vorticity (η / |η|) × ω, with respect to η and ω.

#include "step.glsl"

READS(1, curls);
READS(2, slopes);
READS(3, velocities_bar);
WRITES(4, vec4, curls_bar);
WRITES(5, vec4, slopes_bar);

PASS(own) {
    vec3 slope = fetch(slopes, own).xyz, kick_bar = fetch(velocities_bar, own).xyz * vorticity;
    float per_length = 1.0 / softened_length(slope);
    vec3 direction = slope * per_length, direction_bar = cross(fetch(curls, own).xyz, kick_bar);
    STORE(curls_bar, own, vec4(cross(kick_bar, direction), 0.0));
    STORE(slopes_bar, own, vec4((direction_bar - direction * dot(direction, direction_bar)) * per_length, 0.0));
}
