// Particles that a moving solid leaves no room for. They are pinned to the other solid, their support,
// as a film that the moving one passes over. Include bodies.glsl, planes.glsl and crossing.glsl first.

// How far a pinned particle is from its support. No free one comes so near.
const float FILM = 0.02;
// Surfaces whose normals agree less than this face each other.
const float FACING = -0.9;
// How far a mesh may sink into the support and still cover the particles that it passed over.
const float DEEPEST = 8.0;
// How far a particle that was pressed against a surface rises in a substep.
const float RISE = 0.03;

// How far to set back the plane of a particle at `gap`, so that it rises slowly once it is free.
float release_slack(float gap) {
    return RISE * max(floor((radius - gap) / RISE - 0.5), 0.0);
}

// Of two solids, the one of lower rank is the support. Those that stand still have rank 0.
uint rank_of(uint owner) {
    if (owner == NONE) return 0;
    uvec4 texel = fetch(bodies, owner);
    return texel.w > texel.z ? owner + 1 : 0;
}

// Whether a moving mesh of more than `rank` has sunk into the support under `start`.
bool is_over_sunken_mesh(vec3 start, vec3 normal, uint rank) {
    Crossing first = NO_CROSSING;
    for (uint index = rank; may_occur(TRIANGLE) && index < body_count; index++) {
        Body body = fetch_body(index);
        vec3 from = to_local(body.before, start), to = to_local(body.before, start - normal * DEEPEST);
        if (body.moves) try_triangles(body, from, to, first);
    }
    return first.body != NONE;
}

// Where a pinned particle ends the substep, with the derivative of that.
vec3 pinned(vec3 start, vec4 plane, uint origin, out mat3 by_start) {
    if (origin == NONE) {
        by_start = mat3(1.0) - outerProduct(plane.xyz, plane.xyz);
        return start - plane.xyz * (height(plane, start) - FILM);
    }
    Primitive primitive = fetch_primitive(origin);
    Body body = fetch_body(primitive.body);
    vec3 local = to_local(body.before, start);
    Nearest nearest = nearest_on(primitive, local);
    float excess = nearest.gap - FILM;
    mat3 curvature =
        mat3(turn(nearest, vec3(1, 0, 0)), turn(nearest, vec3(0, 1, 0)), turn(nearest, vec3(0, 0, 1)));
    mat3 by_local = mat3(1.0) - outerProduct(nearest.normal, nearest.normal) - curvature * excess;
    by_start = mat3(body.after) * by_local * transpose(mat3(body.before));
    return body.after * vec4(local - nearest.normal * excess, 1.0);
}
