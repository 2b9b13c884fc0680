#version 450
// The last check of a step: no particle crosses a triangle or leaves the domain. Then u = p - x.

#include "step.glsl"
#include "bodies.glsl"
#include "guard.glsl"
#define STATUS_BINDING 5
#include "status.glsl"

READS_UINT(6, slots);
READS(7, shell);
READS(8, starts);
READS(9, positions);
WRITES(10, vec4, guarded);
WRITES(11, mat3x4, jacobians);
WRITES(12, vec4, moves);

// How many triangles a particle is pushed back from before it is held where it started.
const uint DEFLECTIONS = 2;
const float EDGE_SLACK = 1e-3;

struct Crossing {
    // Of the way from start to end.
    float share;
    uint body;
    // On the side of the start.
    vec3 normal;
    // How far behind the triangle the end lies.
    float depth;
};

bool is_inside_edge(vec3 p, vec3 q, vec3 hit, vec3 area) {
    return dot(cross(q - p, hit - p), area) >= -EDGE_SLACK * squared(area);
}

void try_triangle(Primitive triangle, mat3 rotation, vec3 from, vec3 to, inout Crossing first) {
    vec3 a = triangle.a, b = triangle.b, c = triangle.c.xyz, area = cross(b - a, c - a);
    float before = dot(area, from - a), after = dot(area, to - a), share = before / (before - after);
    bool changes_side = sign(before) != sign(after);
    vec3 hit = mix(from, to, share), normal = normalize(area) * side_of(before - after);
    bool is_within =
        is_inside_edge(a, b, hit, area) && is_inside_edge(b, c, hit, area) && is_inside_edge(c, a, hit, area);
    if (triangle.kind == TRIANGLE && changes_side && is_within && share < first.share) {
        first = Crossing(share, triangle.body, rotation * normal, dot(normal, hit - to));
    }
}

Crossing first_crossing(vec3 start, vec3 end) {
    Crossing first = Crossing(HUGE, NONE, vec3(0.0), 0.0);
    if (!may_occur(TRIANGLE)) return first;
    for (uint index = 0; index < opaque(body_count); index++) {
        Body body = fetch_body(index);
        vec3 from = to_local(body.before, start), to = to_local(body.after, end);
        vec3 low = min(from, to) - EDGE_SLACK, high = max(from, to) + EDGE_SLACK;
        uint at = body.first_node;
        while (at < body.end_node) {
            Node node = fetch_node(at);
            bool misses = any(greaterThan(max(low, node.low), min(high, node.high)));
            at = misses ? node.skip : at + 1;
            uint end_primitive = misses ? node.first_primitive : node.end_primitive;
            for (uint primitive = node.first_primitive; primitive < end_primitive; primitive++) {
                try_triangle(fetch_primitive(primitive), mat3(body.after), from, to, first);
            }
        }
        if (at != body.end_node) atomicOr(walk_was_cut, 1);
    }
    return first;
}

void main() {
    THREAD(own);
    Slot slot = fetch_slot(slots, own);
    vec3 position = fetch(positions, own).xyz, start = fetch(starts, slot.member).xyz;
    float outcome = UNTOUCHED;
    mat3 jacobian = mat3(1.0);
    bool goes_on = is_free(slot) && halted == RUNNING && is_placeable(position);
    for (uint deflection = 0; goes_on; deflection++) {
        Crossing crossing = first_crossing(start, position);
        goes_on = crossing.body != NONE && deflection < DEFLECTIONS;
        if (goes_on) {
            position += crossing.normal * (crossing.depth + radius);
            jacobian -= outerProduct(crossing.normal, crossing.normal * jacobian);
            outcome = DEFLECTED;
        } else if (crossing.body != NONE) {
            Body body = fetch_body(crossing.body);
            position = body.after * vec4(to_local(body.before, start), 1.0);
            jacobian = mat3(body.after) * transpose(mat3(body.before));
            outcome = HELD;
        }
    }
    // A position that is not a number passes, so that a blow-up is reported, not hidden.
    if (is_free(slot) && (any(lessThan(position, domain_min)) || any(greaterThan(position, domain_max)))) {
        position = start;
        jacobian = mat3(1.0);
        outcome = HELD;
    }
    if (outcome != UNTOUCHED) jacobians[own] = mat3x4(jacobian);
    guarded[own] = vec4(position, outcome);
    moves[own] = replay(shell, slot, vec4(position - start, 0.0));
}
