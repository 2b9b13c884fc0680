// The last check of a step: no particle crosses a triangle or leaves the domain. Then u = p - x.

#include "step.glsl"
#include "planes.glsl"
#include "guard.glsl"
#define STATUS_BINDING 5
#include "status.glsl"
#ifndef IN_WORKGROUP
#include "guard_bodies.glsl"
#endif

READS_UINT(6, slots);
READS_INPUT(7, shell);
READS(8, starts);
READS(9, positions);
WRITES(10, vec4, guarded);
WRITES(11, mat3x4, jacobians);
WRITES(12, vec4, moves);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    vec3 position = fetch(positions, own).xyz, start = fetch(starts, slot.member).xyz;
    float outcome = UNTOUCHED;
    mat3 jacobian = mat3(1.0);
#ifndef IN_WORKGROUP
    guard_bodies(slot, start, position, jacobian, outcome);
#endif
    // A position that is not a number passes, so that a blow-up is reported, not hidden.
    if (is_free(slot) && has_escaped(position)) {
        position = start;
        jacobian = mat3(1.0);
        outcome = HELD;
    }
    if (outcome != UNTOUCHED) STORE(jacobians, own, mat3x4(jacobian));
    STORE(guarded, own, vec4(position, outcome));
    STORE(moves, own, replay(shell, slot, vec4(position - start, 0.0)));
}
