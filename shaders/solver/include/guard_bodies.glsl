// The guard against obstacles: pinned particles stay on their support, and none crosses a triangle.
// It is part of guard.comp, whose bindings it uses.

#include "bodies.glsl"
#include "crossing.glsl"
#include "crushing.glsl"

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

void guard_bodies(Slot slot, vec3 start, inout vec3 position, inout mat3 jacobian, inout float outcome) {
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
}
