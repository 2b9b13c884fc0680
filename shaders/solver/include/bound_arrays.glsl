// The macros of kernel.glsl for a kernel that is one pass: each array has a binding.
//
// Arrays are read through texel buffers and written through storage buffers: a GPU caches the
// former well, and lavapipe gathers from them with vector instructions rather than lane by lane.

layout(local_size_x = 64) in;

#define Vectors textureBuffer
#define Integers utextureBuffer
#define Words utextureBuffer

#define READS(index, name) layout(binding = index) uniform textureBuffer name
#define READS_UINT(index, name) layout(binding = index) uniform utextureBuffer name
#define READS_WORDS READS_UINT
#define READS_INPUT READS
#define WRITES(index, type, name) \
    layout(binding = index, std430) restrict writeonly buffer name##_block { type name[]; }
#define UPDATES(index, type, name) \
    layout(binding = index, std430) restrict buffer name##_block { type name[]; }
#define LOAD(array, index) array[index]
#define STORE(array, index, value) array[index] = value

// Declares `index`, and ends the threads beyond the range.
#define THREAD(index) \
    uint index = first_thread + gl_GlobalInvocationID.x; \
    if (index >= end_thread) return

#define PASS(index) \
    void pass(uint index); \
    void main() { THREAD(index); pass(index); } \
    void pass(uint index)

// The particle's place in this dispatch's table of neighbours.
#define LIST_NUMBER gl_GlobalInvocationID.x
// Where the stage that this pass writes starts among the shell's records.
#define STAGE_START first_driven
#define STATUS_QUALIFIERS restrict
