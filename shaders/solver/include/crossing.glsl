// Where a segment first crosses a triangle. Include bodies.glsl first.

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

const Crossing NO_CROSSING = Crossing(HUGE, NONE, vec3(0.0), 0.0);

// `from` and `to` are in the body's frame. False if the driver ended the walk early.
bool try_triangles(Body body, vec3 from, vec3 to, inout Crossing first) {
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
    return at == body.end_node;
}
