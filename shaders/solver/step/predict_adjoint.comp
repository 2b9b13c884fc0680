// The adjoint of predict.comp, with planes that depend on x. It goes to the member of the previous
// step that this one was carried from.

#include "step.glsl"
#include "bodies.glsl"
#include "planes.glsl"
#include "contacts.glsl"
#include "friction.glsl"
#include "controls.glsl"

READS_UINT(7, slots);
READS_UINT(8, sources);
READS(9, starts);
READS(10, unprojected);
READS(11, planes);
READS_UINT(12, origins);
READS(13, positions_bar);
READS(14, starts_bar);
READS(15, planes_bar);
WRITES(16, vec4, carried_positions_bar);
WRITES(17, vec4, carried_velocities_bar);
// The start, with 1 in w for a free member, and the adjoint of the field there.
WRITES(18, mat2x4, samples);
// The smoothing, then each term's weight.
READS(19, weights);

void main() {
    THREAD(own);
    Slot slot = fetch_slot(slots, own);
    if (!is_free(slot)) {
        samples[own] = mat2x4(0.0);
        return;
    }
    vec3 start = fetch(starts, slot.member).xyz, predicted = fetch(unprojected, slot.member).xyz;
    vec3 moved = predicted - start, moved_bar = fetch(positions_bar, own).xyz;
    vec3 start_bar = fetch(starts_bar, own).xyz;
    if (contact_count(slot) == 0) {
        start_bar += moved_bar;
    } else {
        mat3x4 contacts = fetch_planes(planes, slot), bars = fetch_columns(planes_bar, own);
        uvec4 queue = fetch(origins, slot.member);
        vec4 loss = HAS_FRICTION ? friction_loss(contacts, queue.xyz, start, moved) : vec4(0.0);
        vec3 slowed_bar = project_adjoint(contacts, predicted - loss.xyz, moved_bar, bars);
        moved_bar = slowed_bar;
        start_bar += slowed_bar;
        // Planes take turns in the first column, so that no register is indexed.
        for (uint contact = 0; contact < contact_count(slot); contact++) {
            if (HAS_FRICTION) {
                Touch touch = touch_of(contacts[0], queue.x, start, moved);
                friction_adjoint(contacts[0], touch, loss, -slowed_bar, bars[0], start_bar, moved_bar);
            }
            if (SHAPES != 0 && queue.x != NONE) {
                bool is_ahead = (queue.w >> contact & 1u) != 0;
                vec3 point_bar = contact_adjoint(is_ahead ? predicted : start, is_ahead, queue.x, bars[0]);
                start_bar += point_bar;
                if (is_ahead) moved_bar += point_bar;
            }
            queue = queue.yzxw;
            contacts = mat3x4(contacts[1], contacts[2], contacts[0]);
            bars = mat3x4(bars[1], bars[2], bars[0]);
        }
    }
    // From here on these are m and its adjoint.
    moved = moved * substeps + deferred_gravity;
    moved_bar *= substep_length;
    vec3 velocity_bar = moved_bar;
    vec4 field_bar = vec4(moved_bar, 0.0);
    if (has_drag != 0 || effort_term != NONE) {
        vec4 field = control(start);
        float effort_bar = effort_term == NONE ? 0.0 : fetch(weights, 1 + effort_term).x;
        vec3 applied_bar = (field.xyz - moved * field.w) * (2.0 * effort_bar);
        velocity_bar = (moved_bar - applied_bar * field.w) / (1.0 + field.w);
        field_bar.xyz = velocity_bar + applied_bar;
        if (has_drag != 0) field_bar.w = -dot(field_bar.xyz, moved);
    }
    samples[own] = mat2x4(vec4(start, 1.0), field_bar);
    uint source = fetch(sources, slot.member).x;
    if (source >> SOURCE_SHIFT == CARRIED) {
        start_bar += control_adjoint(start, field_bar);
        carried_positions_bar[source & SOURCE_MASK] = vec4(start_bar, 0.0);
        carried_velocities_bar[source & SOURCE_MASK] = vec4(velocity_bar, 0.0);
    }
}
