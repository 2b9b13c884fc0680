// The adjoint of u = p - x and of the guard. It also starts the step's sums over contact planes.

#include "step.glsl"
#include "guard.glsl"

READS_UINT(1, slots);
READS(2, guarded);
READS(3, jacobians);
READS(4, guarded_bar);
READS(5, moves_bar);
WRITES(6, vec4, positions_bar);
WRITES(7, vec4, starts_bar);
WRITES(8, mat3x4, planes_bar);

PASS(own) {
    vec3 move_bar = fetch(moves_bar, own).xyz;
    vec3 end_bar = fetch(guarded_bar, own).xyz + move_bar, start_bar = -move_bar;
    float outcome = fetch(guarded, own).w;
    if (outcome != UNTOUCHED) end_bar = end_bar * mat3(fetch_columns(jacobians, own));
    if (outcome == HELD) {
        start_bar += end_bar;
        end_bar = vec3(0.0);
    }
    STORE(positions_bar, own, vec4(end_bar, 0.0));
    STORE(starts_bar, own, vec4(start_bar, 0.0));
    if (contact_count(fetch_slot(slots, own)) > 0) STORE(planes_bar, own, mat3x4(0.0));
}
