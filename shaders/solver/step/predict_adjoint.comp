#version 450
// The adjoint of predict.comp, with planes that depend on x. It goes to the member of the previous
// step that this one was carried from.

#include "step.glsl"
#include "bodies.glsl"
#include "planes.glsl"
#include "contacts.glsl"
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
    vec3 predicted_bar = fetch(positions_bar, own).xyz, start_bar = fetch(starts_bar, own).xyz;
    if (slot.contact_count > 0) {
        mat3x4 bars = fetch_columns(planes_bar, own);
        predicted_bar = project_adjoint(fetch_planes(planes, slot), predicted, predicted_bar, bars);
        uvec3 queue = fetch(origins, slot.member).xyz;
        // Planes take turns in the first column, so that no register is indexed.
        for (uint contact = 0; contact < slot.contact_count; contact++) {
            if (SHAPES != 0 && queue.x != NONE) start_bar += contact_adjoint(start, queue.x, bars[0]);
            queue = queue.yzx;
            bars = mat3x4(bars[1], bars[2], bars[0]);
        }
    }
    vec3 velocity_bar = predicted_bar;
    vec4 field_bar = vec4(predicted_bar, 0.0);
    if (has_drag != 0 || effort_term != NONE) {
        vec4 field = control(start);
        float effort_bar = effort_term == NONE ? 0.0 : fetch(weights, 1 + effort_term).x;
        vec3 moved = predicted - start, applied_bar = (field.xyz - moved * field.w) * (2.0 * effort_bar);
        velocity_bar = (predicted_bar - applied_bar * field.w) / (1.0 + field.w);
        field_bar.xyz = velocity_bar + applied_bar;
        if (has_drag != 0) field_bar.w = -dot(field_bar.xyz, moved);
    }
    samples[own] = mat2x4(vec4(start, 1.0), field_bar);
    uint source = fetch(sources, slot.member).x;
    if (source >> SOURCE_SHIFT == CARRIED) {
        start_bar += predicted_bar + control_adjoint(start, field_bar);
        carried_positions_bar[source & SOURCE_MASK] = vec4(start_bar, 0.0);
        carried_velocities_bar[source & SOURCE_MASK] = vec4(velocity_bar, 0.0);
    }
}
