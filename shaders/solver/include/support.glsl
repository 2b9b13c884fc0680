// Finds out whether a particle is crushed, and what it is pinned to. Include contacts.glsl and
// crushing.glsl first.

// What the surfaces within reach have shown so far.
struct Findings {
    // The surface of lowest rank on which the particle lies as a film.
    Candidate under_film;
    // The highest rank within a radius.
    uint covering_rank;
    // The support of a particle that is crushed in this substep.
    Candidate support;
};

void try_crushing(Contacts chosen, vec3 start, Candidate one, inout Findings found) {
    uint rank = rank_of(one.owner);
    bool is_lowest = found.under_film.gap == HUGE || rank < rank_of(found.under_film.owner);
    if (abs(one.gap - FILM) < 0.5 * FILM && is_lowest) found.under_film = one;
    if (one.gap < radius) found.covering_rank = max(found.covering_rank, rank);
    [[unroll]] for (uint contact = 0; contact < MAX_CONTACTS; contact++) {
        Candidate other = Candidate(
            chosen.gaps[contact], chosen.planes[contact], chosen.origins[contact], chosen.owners[contact]
        );
        uint other_rank = rank_of(other.owner);
        bool crushes = dot(one.plane.xyz, other.plane.xyz) < FACING && rank != other_rank
            && height(one.plane, start) + height(other.plane, start) < radius;
        Candidate support = rank < other_rank ? one : other;
        if (crushes && support.gap < found.support.gap) found.support = support;
    }
}

// False if the driver ended the walk early.
bool try_body_crushing(Contacts chosen, vec3 start, vec3 predicted, uint index, inout Findings found) {
    Body body = fetch_body(index);
    vec3 local = to_local(body.before, start);
    float reach = 1.0 + distance(local, to_local(body.after, predicted));
    uint at = body.first_node;
    while (at < body.end_node) {
        Node node = fetch_node(at);
        bool misses = squared(local - clamp(local, node.low, node.high)) > reach * reach;
        at = misses ? node.skip : at + 1;
        uint end = misses ? node.first_primitive : node.end_primitive;
        for (uint origin = node.first_primitive; origin < end; origin++) {
            Nearest nearest = nearest_on(fetch_primitive(origin), local);
            Candidate one = Candidate(nearest.gap, tangent_plane(body, local, nearest), origin, index);
            if (nearest.gap < reach) try_crushing(chosen, start, one, found);
        }
    }
    return at == body.end_node;
}

// If the particle is crushed, its support replaces its planes.
Contacts pin_if_crushed(Contacts chosen, vec3 start, vec3 predicted) {
    Findings found = Findings(NO_CANDIDATE, 0, NO_CANDIDATE);
    float reach = 1.0 + distance(start, predicted);
    for (uint wall = 0; wall < opaque(2 * dimension); wall++) {
        Candidate one = Candidate(height(wall_plane(wall), start), wall_plane(wall), NONE, NONE);
        if (one.gap < reach) try_crushing(chosen, start, one, found);
    }
    for (uint body = 0; body < opaque(body_count); body++) {
        if (!try_body_crushing(chosen, start, predicted, body, found)) chosen.is_complete = false;
    }
    Candidate support = found.support;
    if (found.under_film.gap < HUGE) {
        uint rank = rank_of(found.under_film.owner);
        if (found.covering_rank > rank || is_over_sunken_mesh(start, found.under_film.plane.xyz, rank)) {
            support = found.under_film;
        }
    }
    if (support.gap == HUGE) return chosen;
    mat3x4 planes = mat3x4(support.plane, NO_PLANE, NO_PLANE);
    uvec3 origins = uvec3(support.origin, NONE, NONE), owners = uvec3(support.owner, NONE, NONE);
    return Contacts(1, planes, vec3(support.gap), origins, owners, PINNED, chosen.is_complete);
}
