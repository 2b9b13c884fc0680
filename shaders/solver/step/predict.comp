// By member: the predicted position p, the effort, and a count of the members in each cell.
//
//   m = (v + gravity + f(x)) / (1 + k(x))      effort = |f - k m|²
//   p = project(x + friction(h (m - (1 - h) gravity))),  h = substep_length

#include "step.glsl"
#include "bodies.glsl"
#include "planes.glsl"
#include "contacts.glsl"
#include "crossing.glsl"
#include "crushing.glsl"
#include "support.glsl"
#include "ahead.glsl"
#include "friction.glsl"
#include "controls.glsl"
#define STATUS_BINDING 7
#include "status.glsl"

READS_UINT(8, sources);
READS(9, carried_positions);
READS(10, carried_velocities);
READS(11, entering_positions);
READS(12, entering_velocities);
READS(13, shell);
// With the effort in w.
WRITES(14, vec4, starts);
WRITES(15, vec4, unprojected);
WRITES(16, vec4, predictions);
WRITES(17, mat3x4, planes);
WRITES(18, uvec4, origins);
WRITES(19, Role, roles);
UPDATES(20, uint, cell_sizes);

void main() {
    THREAD(member);
    uint source = is_whole_scene != 0 ? ENTERING << SOURCE_SHIFT | member : fetch(sources, member).x;
    uint kind = source >> SOURCE_SHIFT, index = source & SOURCE_MASK, packed_contacts = 0;
    vec3 predicted;
    if (kind == DRIVEN) {
        predicted = fetch(shell, first_driven + index).xyz;
        starts[member] = vec4(predicted, 0.0);
    } else {
        vec3 start =
            (kind == CARRIED ? fetch(carried_positions, index) : fetch(entering_positions, index)).xyz;
        vec3 velocity =
            (kind == CARRIED ? fetch(carried_velocities, index) : fetch(entering_velocities, index)).xyz;
        vec4 field = control(start);
        vec3 moved = velocity + gravity + field.xyz;
        if (field.w != 0.0) moved /= 1.0 + field.w;
        predicted = start + (moved - deferred_gravity) * substep_length;
        starts[member] = vec4(start, squared(field.xyz - moved * field.w));
        unprojected[member] = vec4(predicted, 0.0);
        if (halted == RUNNING && is_placeable(predicted)) {
            Contacts contacts = find_contacts(start, predicted);
            if (SHAPES != 0 && contacts.count > 0) {
                if (HAS_MOVING_BODY) contacts = pin_if_crushed(contacts, start, predicted);
                if (contacts.flags != PINNED) contacts = look_ahead(contacts, start, predicted);
            }
            if (!contacts.is_complete) atomicOr(walk_was_cut, 1);
            if (contacts.count > 0) {
                packed_contacts = contacts.count | planes_without_density(contacts.planes, predicted) << 2;
                if (HAS_MOVING_BODY && contacts.flags != PINNED) {
                    contacts.planes[0].w -= release_slack(contacts.gaps.x);
                }
                planes[member] = contacts.planes;
                origins[member] = uvec4(contacts.origins, contacts.flags);
                if (HAS_FRICTION) {
                    predicted -= friction_loss(contacts.planes, contacts.origins, start, predicted - start).xyz;
                }
                predicted = project(contacts.planes, predicted);
            }
        }
    }
    // What has blown up is spread over the table, so that it fills no cell.
    uint any_cell = member & (cell_counts.x * cell_counts.y * cell_counts.z - 1);
    uint cell = is_placeable(predicted) ? cell_index(cell_of(predicted)) : any_cell;
    predictions[member] = vec4(predicted, 0.0);
    roles[member] = Role(cell, atomicAdd(cell_sizes[cell], 1), packed_contacts, kind == DRIVEN ? index : NONE);
}
