// Spillway replay for particles that live on the GPU. MIT OR Apache-2.0.
//
// In each step, upload what spw_gpu_write_with_drag (gpu::write_with_drag in Rust) wrote, and tell
// this file how to read element i of it:
//
//     layout(std430, binding = 0) readonly buffer Spillway { vec4 spillway_field[]; };
//     #define SPW_FETCH(i) spillway_field[i]
//     #include "spillway.glsl"
//
//     velocity = spw_velocity(position, velocity + gravity * dt, dt);
//
// The code is shared with spillway.hlsl, which must be in the same folder.

#ifndef SPILLWAY_GLSL
#define SPILLWAY_GLSL

#define float3 vec3
#define float4 vec4
#define asuint floatBitsToUint
#include "spillway.hlsl"
#undef float3
#undef float4
#undef asuint

#endif
