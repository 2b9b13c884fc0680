#version 450
#extension GL_GOOGLE_include_directive : require

layout(local_size_x = 64) in;
layout(std430, binding = 0) readonly buffer Spillway { vec4 spillway_field[]; };
layout(std430, binding = 1) buffer Particles { vec4 particles[]; };

#define SPW_FETCH(i) spillway_field[i]
#include "spillway.glsl"

void main()
{
    uint i = gl_GlobalInvocationID.x;
    particles[i].xyz = spw_acceleration(particles[i].xyz);
}
