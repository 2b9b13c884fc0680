// What every kernel starts with.
//
// A pass over the particles is written once, with these macros. It is a kernel of its own, and the
// kernels in group/ also include it whole, as the body of a function.
//
//   READS, READS_UINT, READS_WORDS   declare arrays of vec4, uvec4 and uint, which `fetch` reads
//   READS_INPUT                      declares an array of vec4 that no pass writes
//   WRITES, UPDATES                  declare arrays for STORE, and for LOAD and STORE
//   PASS(index) { ... }              runs for each particle, and must not return early

#ifndef KERNEL_GLSL
#define KERNEL_GLSL

#extension GL_EXT_control_flow_attributes : require
#extension GL_EXT_samplerless_texture_functions : require

// Push constants start with the range of threads that the dispatch covers.
#define CONSTANTS(members) \
    layout(push_constant) uniform Constants { uint first_thread; uint end_thread; uvec2 padding; members }
#define NO_CONSTANTS layout(push_constant) uniform Constants { uint first_thread; uint end_thread; }

const uint NONE = 0xffffffffu;
const float HUGE = 3e38;

vec4 fetch(textureBuffer array, uint index) {
    return texelFetch(array, int(index));
}

uvec4 fetch(utextureBuffer array, uint index) {
    return texelFetch(array, int(index));
}

#ifdef IN_WORKGROUP
#include "pooled_arrays.glsl"
#else
#include "bound_arrays.glsl"
#endif

// `value`, in a form that no driver can take for a constant. Lavapipe would compile a kernel anew at
// every dispatch if the uniforms alone could decide its loops.
uint opaque(uint value) {
    return value + gl_WorkGroupID.y;
}

// Whether 0 <= value < limit. It compares bits, because a driver may assume that there is no NaN.
bool is_below(float value, float limit) {
    return floatBitsToUint(value) < floatBitsToUint(limit);
}

float squared(vec3 vector) {
    return dot(vector, vector);
}

// One item of an array of mat3x4.
mat3x4 fetch_columns(Vectors array, uint index) {
    return mat3x4(fetch(array, 3 * index), fetch(array, 3 * index + 1), fetch(array, 3 * index + 2));
}

#endif
