// A second look at the surfaces within a particle's reach, once its planes are chosen. It follows hollow
// surfaces to where the particle is going, and finds out whether the particle is crushed. The CPU back
// end's ahead.rs and crushing.rs give the reasons. Include contacts.glsl and crushing.glsl first.

// A piece of surface continues a plane if their normals agree better than this.
const float CONTINUES = 0.5;
// It must be this much lower, so that rounding does not choose among pieces in one plane.
const float LOWER_BY = 1e-4;

struct Review {
    // The chosen planes, some of which may have given way to pieces ahead.
    Contacts ahead;
    // The surface of lowest rank on which the particle lies as a film.
    Candidate under_film;
    // The highest rank within a radius.
    uint covering_rank;
    // The support of a particle that is crushed in this substep.
    Candidate support;
};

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

void try_crushing(Contacts chosen, vec3 start, Candidate one, inout Review review) {
    if (has_moving_body == 0) return;
    uint rank = rank_of(one.owner);
    bool is_lowest = review.under_film.gap == HUGE || rank < rank_of(review.under_film.owner);
    if (abs(one.gap - FILM) < 0.5 * FILM && is_lowest) review.under_film = one;
    if (one.gap < radius) review.covering_rank = max(review.covering_rank, rank);
    [[unroll]] for (uint contact = 0; contact < MAX_CONTACTS; contact++) {
        Candidate other = Candidate(
            chosen.gaps[contact], chosen.planes[contact], chosen.origins[contact], chosen.owners[contact]
        );
        uint other_rank = rank_of(other.owner);
        bool crushes = dot(one.plane.xyz, other.plane.xyz) < FACING && rank != other_rank
            && height(one.plane, start) + height(other.plane, start) < radius;
        Candidate support = rank < other_rank ? one : other;
        if (crushes && support.gap < review.support.gap) review.support = support;
    }
}

void review_body(Contacts chosen, vec3 start, vec3 predicted, float limit, uint index, inout Review review) {
    Body body = fetch_body(index);
    vec3 local = to_local(body.before, start), local_end = to_local(body.after, predicted);
    float reach = 1.0 + distance(local, local_end);
    uint at = body.first_node;
    while (at < body.end_node) {
        Node node = fetch_node(at);
        bool misses = squared(local - clamp(local, node.low, node.high)) > reach * reach;
        at = misses ? node.skip : at + 1;
        uint end = misses ? node.first_primitive : node.end_primitive;
        for (uint origin = node.first_primitive; origin < end; origin++) {
            Primitive primitive = fetch_primitive(origin);
            Nearest nearest = nearest_on(primitive, local);
            if (!(nearest.gap < reach)) continue;
            vec4 plane = tangent_plane(body, local, nearest);
            try_crushing(chosen, start, Candidate(nearest.gap, plane, origin, index), review);
            // A piece is convex, so it is no nearer than its plane at the start.
            if (height(plane, predicted) >= limit) continue;
            nearest = nearest_on(primitive, local_end);
            float clearance = dot(nearest.normal, local - local_end) + nearest.gap;
            if (clearance > 0.0 || is_kind(primitive, TRIANGLE) && nearest.across_tangent == 0.0) {
                plane = tangent_plane(body, local_end, nearest) * side_of(clearance);
                try_ahead(chosen, predicted, plane, origin, index, review.ahead);
            }
        }
    }
    if (at != body.end_node) review.ahead.is_complete = false;
}

// The planes that the particle is to keep.
Contacts review_contacts(Contacts chosen, vec3 start, vec3 predicted) {
    Review review = Review(chosen, NO_CANDIDATE, 0, NO_CANDIDATE);
    vec3 to_beat = (min(heights(chosen.planes, predicted), 1.0) - LOWER_BY)
        * vec3(lessThan(uvec3(0, 1, 2), uvec3(chosen.count)));
    float limit = max(max(to_beat.x, to_beat.y), max(to_beat.z, 0.0));
    float reach = 1.0 + distance(start, predicted);
    for (uint wall = 0; wall < opaque(2 * dimension); wall++) {
        vec4 plane = wall_plane(wall);
        float gap = height(plane, start);
        if (gap >= reach) continue;
        try_crushing(chosen, start, Candidate(gap, plane, NONE, NONE), review);
        try_ahead(chosen, predicted, plane, NONE, NONE, review.ahead);
    }
    for (uint body = 0; body < opaque(body_count); body++) {
        review_body(chosen, start, predicted, limit, body, review);
    }
    Candidate support = review.support;
    if (review.under_film.gap < HUGE) {
        uint rank = rank_of(review.under_film.owner);
        if (review.covering_rank > rank || is_over_sunken_mesh(start, review.under_film.plane.xyz, rank)) {
            support = review.under_film;
        }
    }
    if (support.gap == HUGE) return review.ahead;
    mat3x4 planes = mat3x4(support.plane, NO_PLANE, NO_PLANE);
    uvec3 origins = uvec3(support.origin, NONE, NONE), owners = uvec3(support.owner, NONE, NONE);
    return Contacts(1, planes, vec3(support.gap), origins, owners, PINNED, review.ahead.is_complete);
}
