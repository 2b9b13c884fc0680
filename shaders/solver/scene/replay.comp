// Applies one instance's templates to the whole scene, with the code that games include.

#include "step.glsl"

layout(binding = 1, std140) uniform Units { float unit_length; float unit_time; };
READS(2, prepared);
READS(3, positions);
UPDATES(4, vec4, velocities);

#define SPW_FETCH(i) fetch(prepared, i)
#include "../../replay/spillway.glsl"

void main() {
    THREAD(row);
    vec4 field = spw_field(fetch(positions, row).xyz * unit_length);
    if (field == vec4(0.0)) return;
    vec3 kick = field.xyz * (unit_time * unit_time / unit_length);
    float drag = field.w * unit_time;
    // Drag acts after gravity, which the solver adds later. This is the change that both make.
    vec3 velocity = velocities[row].xyz;
    velocities[row] = vec4(velocity + (kick - (velocity + gravity) * drag) / (1.0 + drag), 0.0);
}
