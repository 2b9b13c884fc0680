// A shader of the second release, which never changes. With FIELD, it adds the drag rate to the force.
// The test chooses the version of GLSL. With VELOCITY, a particle's w is its speed along (1, -2, 0.5).
#extension GL_GOOGLE_include_directive : require

layout(local_size_x = 64) in;
layout(std430, binding = 0) readonly buffer Spillway { vec4 spillway_field[]; };
layout(std430, binding = 1) buffer Particles { vec4 particles[]; };

#define SPW_FETCH(i) spillway_field[i]
#include "spillway.glsl"

void main()
{
    uint i = gl_GlobalInvocationID.x;
#ifdef VELOCITY
    particles[i].xyz = spw_velocity(particles[i].xyz, particles[i].w * vec3(1.0, -2.0, 0.5), 1.0 / 60.0);
#elif defined(FIELD)
    vec4 field = spw_field(particles[i].xyz);
    particles[i].xyz = field.xyz + field.w;
#else
    particles[i].xyz = spw_acceleration(particles[i].xyz);
#endif
}
