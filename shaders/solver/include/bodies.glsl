// Obstacles: rigid bodies, each with a tree of boxes over its primitives. Include step.glsl first.

#include "primitive.glsl"

READS_UINT(1, bodies);
READS(2, poses);
READS_UINT(3, nodes);
READS_UINT(4, primitives);

struct Body {
    uint first_node;
    uint end_node;
    bool moves;
    // From the body's frame to the scene's, as this substep starts and ends.
    mat4x3 before;
    mat4x3 after;
};

// In depth-first order: a hit goes on to the next node, a miss to `skip`.
struct Node {
    vec3 low;
    vec3 high;
    uint skip;
    uint first_primitive;
    uint end_primitive;
};

mat4x3 fetch_pose(uint pose) {
    return transpose(fetch_columns(poses, pose));
}

Body fetch_body(uint body) {
    uvec4 texel = fetch(bodies, body);
    uint pose = texel.z + substep, last_pose = texel.w;
    mat4x3 before = fetch_pose(min(pose, last_pose)), after = fetch_pose(min(pose + 1, last_pose));
    return Body(texel.x, texel.y, last_pose > texel.z, before, after);
}

Node fetch_node(uint node) {
    uvec4 low = fetch(nodes, 2 * node), high = fetch(nodes, 2 * node + 1);
    uint first = high.w >> 4, count = high.w & 15u;
    return Node(uintBitsToFloat(low.xyz), uintBitsToFloat(high.xyz), low.w, first, first + count);
}

Primitive fetch_primitive(uint index) {
    return primitive_in(primitives, index);
}

vec3 to_local(mat4x3 pose, vec3 point) {
    return (point - pose[3]) * mat3(pose);
}

// Where the body takes `point` during the substep.
vec3 carry(Body body, vec3 point) {
    return body.after * vec4(to_local(body.before, point), 1.0);
}

// The derivative of `carry`.
mat3 turn_of(Body body) {
    return mat3(body.after) * transpose(mat3(body.before));
}
