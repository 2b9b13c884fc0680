// The macros of kernel.glsl for passes that follow one another in a single workgroup.
//
// A texel buffer need not show what the same dispatch wrote, so every array that a pass writes lies in
// one coherent storage buffer, the pool. The host wires each pass as it would bind it, and writes where
// its arrays start into one row of `wiring`. See vulkan/group.rs.

const uint THREADS = 256, ROW_LENGTH = 16;
layout(local_size_x = THREADS) in;

layout(binding = 1) uniform utextureBuffer wiring;
layout(binding = 2, std430) coherent restrict buffer Pool { uvec4 pool[]; };

// Row 0 holds the kernel's settings.
uint wiring_row = 1;
uint list_number;

uint setting(uint index) {
    return fetch(wiring, index).x;
}

uint wired(uint binding) {
    return fetch(wiring, wiring_row * ROW_LENGTH + binding).x;
}

struct Array_vec4 { uint first; };
struct Array_uvec4 { uint first; };
struct Array_uint { uint first; };
struct Array_mat3x4 { uint first; };

#define Vectors Array_vec4
#define Integers Array_uvec4
#define Words Array_uint

#define WRITES(index, type, name) Array_##type name = Array_##type(wired(index))
#define UPDATES WRITES
#define READS(index, name) WRITES(index, vec4, name)
#define READS_UINT(index, name) WRITES(index, uvec4, name)
#define READS_WORDS(index, name) WRITES(index, uint, name)
// The kernel itself binds it.
#define READS_INPUT(index, name)
#define LOAD(array, index) load(array, index)
#define STORE(array, index, value) store(array, index, value)

#define PASS(index) \
    for (uint index = list_number = gl_LocalInvocationID.x; index < end_thread; index = list_number += THREADS)

#define LIST_NUMBER list_number
// No pass has an array at binding 0.
#define STAGE_START wired(0)
#define STATUS_QUALIFIERS coherent restrict

vec4 fetch(Array_vec4 array, uint index) {
    return uintBitsToFloat(pool[array.first + index]);
}

uvec4 fetch(Array_uvec4 array, uint index) {
    return pool[array.first + index];
}

uvec4 fetch(Array_uint array, uint index) {
    return uvec4(pool[array.first + index / 4][index % 4]);
}

vec4 load(Array_vec4 array, uint index) {
    return fetch(array, index);
}

mat3x4 load(Array_mat3x4 array, uint index) {
    Array_vec4 columns = Array_vec4(array.first + 3 * index);
    return mat3x4(fetch(columns, 0), fetch(columns, 1), fetch(columns, 2));
}

void store(Array_vec4 array, uint index, vec4 value) {
    pool[array.first + index] = floatBitsToUint(value);
}

void store(Array_uvec4 array, uint index, uvec4 value) {
    pool[array.first + index] = value;
}

void store(Array_uint array, uint index, uint value) {
    pool[array.first + index / 4][index % 4] = value;
}

void store(Array_mat3x4 array, uint index, mat3x4 value) {
    [[unroll]] for (uint column = 0; column < 3; column++) {
        pool[array.first + 3 * index + column] = floatBitsToUint(value[column]);
    }
}
