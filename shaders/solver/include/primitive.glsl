// Convex pieces of surface, and the distance to each with its first two derivatives.

const uint BOX = 0, CAPSULE = 1, CYLINDER = 2, TRIANGLE = 3;
// A bit for each kind that can occur, one for moving bodies and one for wall friction. The driver
// compiles no code for what is absent.
layout(constant_id = 0) const uint FEATURES = 63;
const uint SHAPES = FEATURES & 15u;
const bool HAS_MOVING_BODY = (FEATURES & 16u) != 0, HAS_FRICTION = (FEATURES & 32u) != 0;

// Below this a direction is undefined, and a curvature unbounded.
const float TINY = 1e-6;

// | Kind              | a      | b         | c        |
// | box               | center | half size | rotation |
// | capsule, cylinder | from   | to        | radius   |
// | triangle          | corner | corner    | corner   |
struct Primitive {
    vec3 a;
    uint kind;
    vec3 b;
    uint body;
    vec4 c;
};

Primitive primitive_in(utextureBuffer array, uint index) {
    uvec4 a = fetch(array, 3 * index), b = fetch(array, 3 * index + 1);
    vec4 c = uintBitsToFloat(fetch(array, 3 * index + 2));
    return Primitive(uintBitsToFloat(a.xyz), a.w, uintBitsToFloat(b.xyz), b.w, c);
}

// The signed distance, its gradient, and its Hessian as two principal curvatures.
struct Nearest {
    float gap;
    vec3 normal;
    // A principal direction, or zero where both curvatures are equal.
    vec3 tangent;
    float along_tangent;
    float across_tangent;
};

bool may_occur(uint kind) {
    return (SHAPES & (1u << kind)) != 0;
}

bool is_kind(Primitive primitive, uint kind) {
    return may_occur(kind) && primitive.kind == kind;
}

// How the normal changes as the point moves by `move`. Symmetric, so it is its own adjoint.
vec3 turn(Nearest nearest, vec3 move) {
    vec3 along = nearest.tangent * dot(nearest.tangent, move);
    vec3 across = move - nearest.normal * dot(nearest.normal, move) - along;
    return along * nearest.along_tangent + across * nearest.across_tangent;
}

// Unlike `sign`, never zero.
float side_of(float value) {
    return value < 0.0 ? -1.0 : 1.0;
}

vec3 rotate(vec4 quaternion, vec3 vector) {
    return vector + 2.0 * cross(quaternion.xyz, cross(quaternion.xyz, vector) + quaternion.w * vector);
}

Nearest face(float gap, vec3 normal) {
    return Nearest(gap, normal, vec3(0.0), 0.0, 0.0);
}

// `offset` leads from an edge along `tangent`, or from a corner if `tangent` is zero.
Nearest edge(vec3 offset, vec3 tangent, vec3 fallback) {
    float gap = length(offset);
    return gap < TINY ? face(gap, fallback) : Nearest(gap, offset / gap, tangent, 0.0, 1.0 / gap);
}

Nearest to_box(vec3 point, vec3 center, vec3 half_size, vec4 rotation) {
    point = rotate(vec4(-rotation.xyz, rotation.w), point - center);
    vec3 beyond = abs(point) - half_size, sides = vec3(side_of(point.x), side_of(point.y), side_of(point.z));
    vec3 outside = vec3(greaterThan(beyond, vec3(0.0)));
    float most = max(beyond.x, max(beyond.y, beyond.z));
    vec3 axis = beyond.x == most ? vec3(1, 0, 0) : beyond.y == most ? vec3(0, 1, 0) : vec3(0, 0, 1);
    vec3 normal = sides * axis;
    Nearest nearest =
        squared(outside) < 2.0 ? face(most, normal) : edge(max(beyond, 0.0) * sides, 1.0 - outside, normal);
    nearest.normal = rotate(rotation, nearest.normal);
    nearest.tangent = rotate(rotation, nearest.tangent);
    return nearest;
}

// The offset from a segment. `tangent` is its direction, or zero if an end is nearest.
vec3 from_segment(vec3 point, vec3 from, vec3 to, out vec3 tangent) {
    vec3 span = to - from;
    float along = dot(point - from, span), square = squared(span);
    bool is_between = along > 0.0 && along < square;
    tangent = is_between ? span * inversesqrt(square) : vec3(0.0);
    return is_between ? point - from - span * (along / square) : point - (along <= 0.0 ? from : to);
}

Nearest to_capsule(vec3 point, vec3 from, vec3 to, float thickness) {
    vec3 tangent, offset = from_segment(point, from, to, tangent);
    Nearest nearest = edge(offset, tangent, vec3(0, 1, 0));
    nearest.gap -= thickness;
    return nearest;
}

Nearest to_cylinder(vec3 point, vec3 from, vec3 to, float thickness) {
    float span = distance(from, to);
    vec3 axis = (to - from) / span, offset = point - 0.5 * (from + to);
    float along = dot(offset, axis);
    vec3 any_normal = normalize(cross(axis, abs(axis.x) < 0.5 ? vec3(1, 0, 0) : vec3(0, 1, 0)));
    Nearest side = edge(offset - axis * along, axis, any_normal);
    side.gap -= thickness;
    Nearest cap = face(abs(along) - 0.5 * span, axis * side_of(along));
    if (side.gap <= 0.0 || cap.gap <= 0.0) return side.gap > cap.gap ? side : cap;
    Nearest rim = edge(side.normal * side.gap + cap.normal * cap.gap, cross(axis, side.normal), cap.normal);
    rim.along_tangent = dot(rim.normal, side.normal) * side.across_tangent;
    return rim;
}

// Keeps the edge from `p` to `q` if the point lies beyond it, and nearer than `least`.
void try_edge(
    vec3 point, vec3 p, vec3 q, vec3 normal, inout float least, inout vec3 offset, inout vec3 tangent
) {
    vec3 new_tangent, new_offset = from_segment(point, p, q, new_tangent);
    if (dot(cross(q - p, point - p), normal) < 0.0 && squared(new_offset) < least) {
        least = squared(new_offset);
        offset = new_offset;
        tangent = new_tangent;
    }
}

Nearest to_triangle(vec3 point, vec3 a, vec3 b, vec3 c) {
    vec3 area = cross(b - a, c - a), normal = normalize(area), offset = vec3(0.0), tangent = vec3(0.0);
    float above = dot(normal, point - a), least = HUGE;
    try_edge(point, a, b, normal, least, offset, tangent);
    try_edge(point, b, c, normal, least, offset, tangent);
    try_edge(point, c, a, normal, least, offset, tangent);
    normal *= side_of(above);
    // Single precision can flatten a sliver to a line.
    if (squared(area) == 0.0) return face(HUGE, vec3(0.0));
    return least == HUGE ? face(abs(above), normal) : edge(offset, tangent, normal);
}

Nearest nearest_on(Primitive primitive, vec3 point) {
    Nearest nearest = face(HUGE, vec3(0.0));
    if (is_kind(primitive, BOX)) nearest = to_box(point, primitive.a, primitive.b, primitive.c);
    if (is_kind(primitive, CAPSULE)) nearest = to_capsule(point, primitive.a, primitive.b, primitive.c.x);
    if (is_kind(primitive, CYLINDER)) nearest = to_cylinder(point, primitive.a, primitive.b, primitive.c.x);
    if (is_kind(primitive, TRIANGLE)) nearest = to_triangle(point, primitive.a, primitive.b, primitive.c.xyz);
    return nearest;
}
