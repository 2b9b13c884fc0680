// The choice of contact planes, and the adjoint of how they turn. Include planes.glsl and
// bodies.glsl first.

// Planes whose normals agree better than this are one surface, and count once.
const float SAME_SURFACE = 0.85;
// A surface that rises less than this above a chosen plane is hidden by it.
const float HIDDEN_HEIGHT = 0.01;
// Planes whose normals agree better than this meet at a shallow crease.
const float SHALLOW_CREASE = 0.2;
// Keeps rounding from making a primitive nearer than itself.
const float NEARER_BY = 1e-3;

struct Contacts {
    uint count;
    mat3x4 planes;
    // How far each surface is as the substep starts.
    vec3 gaps;
    // The primitive behind each plane, and its body; NONE for a wall.
    uvec3 origins;
    uvec3 owners;
    // See PINNED.
    uint flags;
    bool is_complete;
};

struct Candidate {
    float gap;
    vec4 plane;
    uint origin;
    uint owner;
};

const Candidate NO_CANDIDATE = Candidate(HUGE, NO_PLANE, NONE, NONE);

// The walls are numbered by axis, the lower one first.
vec4 wall_plane(uint wall) {
    vec3 normal = vec3(equal(uvec3(wall / 2), uvec3(0, 1, 2)));
    return wall % 2 == 0 ? vec4(normal, dot(normal, domain_min)) : -vec4(normal, dot(normal, domain_max));
}

// The plane that touches a body nearest to `local`, as the substep ends.
vec4 tangent_plane(Body body, vec3 local, Nearest nearest) {
    vec3 normal = mat3(body.after) * nearest.normal;
    return vec4(normal, dot(normal, body.after * vec4(local - nearest.normal * nearest.gap, 1.0)));
}

bool admits(vec4 plane, vec3 normal, vec3 surface) {
    return dot(plane.xyz, normal) < SAME_SURFACE && height(plane, surface) > HIDDEN_HEIGHT;
}

bool admits(Contacts chosen, vec3 normal, vec3 surface) {
    return admits(chosen.planes[0], normal, surface) && admits(chosen.planes[1], normal, surface);
}

void try_wall(Contacts chosen, vec3 start, float reach, vec4 plane, inout Candidate best) {
    float gap = height(plane, start);
    if (gap < min(reach, best.gap) && admits(chosen, plane.xyz, start - plane.xyz * gap)) {
        best = Candidate(gap, plane, NONE, NONE);
    }
}

// Whether `point` belongs to a primitive that is nearer to `start` than `gap`, as where the staves of a
// barrel meet. A plane there would count the same wall twice.
bool is_on_nearer_primitive(vec3 point, vec3 start, float gap) {
    bool is_found = false;
    for (uint owner = 0; owner < opaque(body_count); owner++) {
        Body body = fetch_body(owner);
        vec3 local_point = to_local(body.before, point), local_start = to_local(body.before, start);
        for (uint at = body.first_node; at < body.end_node && !is_found;) {
            Node node = fetch_node(at);
            bool misses = distance(local_point, clamp(local_point, node.low, node.high)) > HIDDEN_HEIGHT;
            at = misses ? node.skip : at + 1;
            uint end = misses ? node.first_primitive : node.end_primitive;
            for (uint index = node.first_primitive; index < end; index++) {
                Primitive other = fetch_primitive(index);
                is_found = is_found || nearest_on(other, local_point).gap < HIDDEN_HEIGHT
                    && nearest_on(other, local_start).gap < gap - NEARER_BY;
            }
        }
    }
    return is_found;
}

// Looks for a better candidate that is further than `beyond`. `curved_point` gets its nearest point, and
// 1 in w if that is on a curved part of a convex primitive. False if the driver ended the walk early.
bool try_body(
    Contacts chosen, vec3 start, vec3 predicted, uint index, float beyond, inout Candidate best,
    inout vec4 curved_point
) {
    Body body = fetch_body(index);
    vec3 local = to_local(body.before, start);
    bool touches_body = any(equal(chosen.owners, uvec3(index)));
    float reach = min(1.0 + distance(local, to_local(body.after, predicted)), best.gap);
    uint at = body.first_node;
    while (at < body.end_node) {
        Node node = fetch_node(at);
        float square = squared(local - clamp(local, node.low, node.high));
        bool misses = square > 0.0 && square > reach * abs(reach);
        at = misses ? node.skip : at + 1;
        uint end = misses ? node.first_primitive : node.end_primitive;
        for (uint origin = node.first_primitive; origin < end; origin++) {
            Primitive primitive = fetch_primitive(origin);
            Nearest nearest = nearest_on(primitive, local);
            // Beyond a mesh's nearest point, an edge is usually the seam between two faces.
            bool is_seam = touches_body && is_kind(primitive, TRIANGLE) && nearest.across_tangent != 0.0;
            vec3 surface = body.after * vec4(local - nearest.normal * nearest.gap, 1.0);
            vec3 normal = mat3(body.after) * nearest.normal;
            if (nearest.gap < reach && nearest.gap > beyond && !is_seam && admits(chosen, normal, surface)) {
                bool is_curved = primitive.kind != TRIANGLE && nearest.across_tangent != 0.0;
                curved_point = vec4(start - mat3(body.before) * nearest.normal * nearest.gap, is_curved);
                best = Candidate(nearest.gap, vec4(normal, dot(normal, surface)), origin, index);
                reach = nearest.gap;
            }
        }
    }
    return at == body.end_node;
}

// The nearest distinct surfaces within reach of a particle that moves from `start` to `predicted`.
Contacts find_contacts(vec3 start, vec3 predicted) {
    Contacts contacts = Contacts(0, NO_PLANES, vec3(HUGE), uvec3(NONE), uvec3(NONE), 0, true);
    float reach = 1.0 + distance(start, predicted);
    // The distance of the last seam that was passed over.
    float beyond = -HUGE;
    bool goes_on = true;
    while (goes_on) {
        Candidate best = NO_CANDIDATE;
        for (uint wall = 0; wall < opaque(2 * dimension); wall++) {
            try_wall(contacts, start, reach, wall_plane(wall), best);
        }
        vec4 curved_point = vec4(0.0);
        if (SHAPES != 0) {
            for (uint body = 0; body < opaque(body_count); body++) {
                bool is_walked = try_body(contacts, start, predicted, body, beyond, best, curved_point);
                if (!is_walked) contacts.is_complete = false;
            }
        }
        bool may_be_seam = (SHAPES & ~(1u << TRIANGLE)) != 0 && contacts.count > 0 && curved_point.w != 0.0;
        if (may_be_seam && is_on_nearer_primitive(curved_point.xyz, start, best.gap)) {
            beyond = best.gap;
            continue;
        }
        bvec3 is_next = equal(uvec3(contacts.count), uvec3(0, 1, 2));
        if (is_next.x) contacts.planes[0] = best.plane;
        if (is_next.y) contacts.planes[1] = best.plane;
        if (is_next.z) contacts.planes[2] = best.plane;
        contacts.gaps = mix(contacts.gaps, vec3(best.gap), is_next);
        contacts.origins = mix(contacts.origins, uvec3(best.origin), is_next);
        contacts.owners = mix(contacts.owners, uvec3(best.owner), is_next);
        if (best.gap < HUGE) contacts.count++;
        goes_on = best.gap < HUGE && contacts.count < MAX_CONTACTS;
    }
    return contacts;
}

// Two planes at a shallow crease stand for the same missing liquid, so only the lower one adds to the
// density. This has a bit for each plane that does not.
uint planes_without_density(mat3x4 planes, vec3 predicted) {
    uint bits = 0;
    [[unroll]] for (uint pair = 0; pair < 3; pair++) {
        uint a = pair / 2, b = min(pair + 1, 2);
        bool is_higher = height(planes[a], predicted) > height(planes[b], predicted);
        if (dot(planes[a].xyz, planes[b].xyz) > SHALLOW_CREASE) bits |= 1u << (is_higher ? a : b);
    }
    return bits;
}

// The adjoint of the `point` at which a plane was taken, given that of the plane. In the body's frame
// its height is gap(y) + n(y) · (p - y), whose derivative in y is the curvature applied to p - y.
vec3 contact_adjoint(vec3 point, bool is_ahead, uint origin, vec4 plane_bar) {
    Primitive primitive = fetch_primitive(origin);
    Body body = fetch_body(primitive.body);
    mat4x3 pose = is_ahead ? body.after : body.before;
    vec3 local = to_local(pose, point);
    vec3 normal_bar = (plane_bar.xyz + body.after[3] * plane_bar.w) * mat3(body.after) + local * plane_bar.w;
    return mat3(pose) * turn(nearest_on(primitive, local), normal_bar);
}
