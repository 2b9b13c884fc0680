// Follows a hollow surface to where a particle is going: each plane gives way to the piece of the same
// surface that is lowest under the predicted position. Include contacts.glsl first.

// A piece of surface continues a plane if their normals agree better than this.
const float CONTINUES = 0.5;
// It must be this much lower, so that rounding does not choose among pieces in one plane.
const float LOWER_BY = 1e-4;

vec3 heights(mat3x4 planes, vec3 point) {
    return vec4(point, -1.0) * planes;
}

vec3 agreements(mat3x4 planes, vec3 normal) {
    return vec4(normal, 0.0) * planes;
}

void try_ahead(Contacts chosen, vec3 predicted, vec4 plane, uint origin, uint owner, inout Contacts ahead) {
    vec3 agreement = agreements(chosen.planes, plane.xyz);
    float best = max(agreement.x, max(agreement.y, agreement.z));
    uint rank = agreement.x == best ? 0 : agreement.y == best ? 1 : 2;
    bvec3 is_rank = equal(uvec3(rank), uvec3(0, 1, 2));
    float to_beat = dot(min(heights(ahead.planes, predicted), 1.0), vec3(is_rank)) - LOWER_BY;
    if (best > CONTINUES && height(plane, predicted) < to_beat) {
        if (is_rank.x) ahead.planes[0] = plane;
        if (is_rank.y) ahead.planes[1] = plane;
        if (is_rank.z) ahead.planes[2] = plane;
        ahead.origins = mix(ahead.origins, uvec3(origin), is_rank);
        ahead.owners = mix(ahead.owners, uvec3(owner), is_rank);
        ahead.flags |= 1u << rank;
    }
}

void try_body_ahead(
    Contacts chosen, vec3 start, vec3 predicted, float highest, uint index, inout Contacts ahead
) {
    Body body = fetch_body(index);
    vec3 local = to_local(body.after, predicted), back = to_local(body.before, start) - local;
    // A triangle that the particle would pass through is as far behind it as the move is long, at most.
    float reach = max(highest, length(back));
    uint at = body.first_node;
    while (at < body.end_node) {
        Node node = fetch_node(at);
        bool misses = squared(local - clamp(local, node.low, node.high)) > reach * reach;
        at = misses ? node.skip : at + 1;
        uint end = misses ? node.first_primitive : node.end_primitive;
        for (uint origin = node.first_primitive; origin < end; origin++) {
            Primitive primitive = fetch_primitive(origin);
            Nearest nearest = nearest_on(primitive, local);
            float clearance = dot(nearest.normal, back) + nearest.gap;
            bool has_two_sides = is_kind(primitive, TRIANGLE) && nearest.across_tangent == 0.0;
            if (nearest.gap < reach && (clearance > 0.0 || has_two_sides)) {
                vec4 plane = tangent_plane(body, local, nearest) * side_of(clearance);
                try_ahead(chosen, predicted, plane, origin, index, ahead);
            }
        }
    }
    if (at != body.end_node) ahead.is_complete = false;
}

Contacts look_ahead(Contacts chosen, vec3 start, vec3 predicted) {
    Contacts ahead = chosen;
    vec3 is_used = vec3(lessThan(uvec3(0, 1, 2), uvec3(chosen.count)));
    vec3 to_beat = min(heights(chosen.planes, predicted), 1.0) * is_used;
    for (uint wall = 0; wall < opaque(2 * dimension); wall++) {
        try_ahead(chosen, predicted, wall_plane(wall), NONE, NONE, ahead);
    }
    for (uint body = 0; body < opaque(body_count); body++) {
        try_body_ahead(chosen, start, predicted, max(to_beat.x, max(to_beat.y, to_beat.z)), body, ahead);
    }
    return ahead;
}
