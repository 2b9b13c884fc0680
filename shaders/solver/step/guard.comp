#version 450
// The last check of a step: no particle crosses a triangle or leaves the domain. Then u = p - x.

#include "step.glsl"
#include "bodies.glsl"
#include "planes.glsl"
#include "crossing.glsl"
#include "crushing.glsl"
#include "guard.glsl"
#define STATUS_BINDING 5
#include "status.glsl"

READS_UINT(6, slots);
READS(7, shell);
READS(8, starts);
READS(9, positions);
WRITES(10, vec4, guarded);
WRITES(11, mat3x4, jacobians);
WRITES(12, vec4, moves);
READS(13, planes);
READS_UINT(14, origins);

// How many triangles a particle is pushed back from before it is held where it started.
const uint DEFLECTIONS = 2;

Crossing first_crossing(vec3 start, vec3 end) {
    Crossing first = NO_CROSSING;
    if (!may_occur(TRIANGLE)) return first;
    for (uint index = 0; index < opaque(body_count); index++) {
        Body body = fetch_body(index);
        vec3 from = to_local(body.before, start), to = to_local(body.after, end);
        if (!try_triangles(body, from, to, first)) atomicOr(walk_was_cut, 1);
    }
    return first;
}

bool has_escaped(vec3 position) {
    return any(lessThan(position, domain_min)) || any(greaterThan(position, domain_max));
}

void main() {
    THREAD(own);
    Slot slot = fetch_slot(slots, own);
    vec3 position = fetch(positions, own).xyz, start = fetch(starts, slot.member).xyz;
    float outcome = UNTOUCHED;
    mat3 jacobian = mat3(1.0);
    bool goes_on = is_free(slot) && halted == RUNNING && is_placeable(position);
    bool has_contact = goes_on && contact_count(slot) > 0;
    if (HAS_MOVING_BODY && has_contact && (fetch(origins, slot.member).w & PINNED) != 0) {
        mat3 by_start;
        vec3 held = pinned(start, fetch(planes, 3 * slot.member), fetch(origins, slot.member).x, by_start);
        // A support that moves may take the particle to a wall, where the guard stops it.
        if (!has_escaped(held)) {
            position = held;
            jacobian = by_start;
            outcome = HELD;
            goes_on = false;
        }
    }
    for (uint deflection = 0; goes_on; deflection++) {
        Crossing crossing = first_crossing(start, position);
        goes_on = crossing.body != NONE && deflection < DEFLECTIONS;
        if (goes_on) {
            position += crossing.normal * (crossing.depth + radius);
            jacobian -= outerProduct(crossing.normal, crossing.normal * jacobian);
            outcome = DEFLECTED;
        } else if (crossing.body != NONE) {
            Body body = fetch_body(crossing.body);
            position = carry(body, start);
            jacobian = turn_of(body);
            outcome = HELD;
        }
    }
    // A position that is not a number passes, so that a blow-up is reported, not hidden.
    if (is_free(slot) && has_escaped(position)) {
        position = start;
        jacobian = mat3(1.0);
        outcome = HELD;
    }
    if (outcome != UNTOUCHED) jacobians[own] = mat3x4(jacobian);
    guarded[own] = vec4(position, outcome);
    moves[own] = replay(shell, slot, vec4(position - start, 0.0));
}
