// What every kernel starts with.
//
// Arrays are read through texel buffers and written through storage buffers: a GPU caches the
// former well, and lavapipe gathers from them with vector instructions rather than lane by lane.

#extension GL_EXT_control_flow_attributes : require
#extension GL_EXT_samplerless_texture_functions : require

layout(local_size_x = 64) in;

#define READS(index, name) layout(binding = index) uniform textureBuffer name
#define READS_UINT(index, name) layout(binding = index) uniform utextureBuffer name
#define WRITES(index, type, name) \
    layout(binding = index, std430) restrict writeonly buffer name##_block { type name[]; }
#define UPDATES(index, type, name) \
    layout(binding = index, std430) restrict buffer name##_block { type name[]; }

// Push constants start with the range of threads that the dispatch covers.
#define CONSTANTS(members) \
    layout(push_constant) uniform Constants { uint first_thread; uint end_thread; uvec2 padding; members }
#define NO_CONSTANTS layout(push_constant) uniform Constants { uint first_thread; uint end_thread; }

// Declares `index`, and ends the threads beyond the range.
#define THREAD(index) \
    uint index = first_thread + gl_GlobalInvocationID.x; \
    if (index >= end_thread) return

const uint NONE = 0xffffffffu;
const float HUGE = 3e38;

vec4 fetch(textureBuffer array, uint index) {
    return texelFetch(array, int(index));
}

uvec4 fetch(utextureBuffer array, uint index) {
    return texelFetch(array, int(index));
}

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
mat3x4 fetch_columns(textureBuffer array, uint index) {
    return mat3x4(fetch(array, 3 * index), fetch(array, 3 * index + 1), fetch(array, 3 * index + 2));
}
