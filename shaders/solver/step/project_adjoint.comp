// The adjoint of the projection that ends an iteration, in place: p̄ becomes that of the correction.

#include "step.glsl"
#include "planes.glsl"

READS_UINT(1, slots);
READS(2, planes);
READS(3, unprojected);
UPDATES(4, vec4, positions_bar);
UPDATES(5, mat3x4, planes_bar);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    if (contact_count(slot) > 0) {
        mat3x4 bars = LOAD(planes_bar, own);
        vec3 point = fetch(unprojected, own).xyz, point_bar = LOAD(positions_bar, own).xyz;
        point_bar = project_adjoint(fetch_planes(planes, slot), point, point_bar, bars);
        STORE(positions_bar, own, vec4(point_bar, 0.0));
        STORE(planes_bar, own, bars);
    }
}
