#version 450
// The adjoint of the projection that ends an iteration, in place: p̄ becomes that of the correction.

#include "step.glsl"
#include "planes.glsl"

READS_UINT(1, slots);
READS(2, planes);
READS(3, unprojected);
UPDATES(4, vec4, positions_bar);
UPDATES(5, mat3x4, planes_bar);

void main() {
    THREAD(own);
    Slot slot = fetch_slot(slots, own);
    if (contact_count(slot) == 0) return;
    mat3x4 bars = planes_bar[own];
    vec3 point = fetch(unprojected, own).xyz;
    positions_bar[own].xyz = project_adjoint(fetch_planes(planes, slot), point, positions_bar[own].xyz, bars);
    planes_bar[own] = bars;
}
