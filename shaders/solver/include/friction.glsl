// Wall friction, beside its adjoint. It slows the predicted move m along each contact plane, relative
// to the solid's own move u there. Include bodies.glsl and planes.glsl first.
//
//   slip = (I - n nᵀ)(m - u)      c = wall_friction (t / (1 - radius))³,  t = max(1 - gap, 0)
//   m ← m - Σ c slip / (1 + Σ c)

struct Touch {
    // Where the solid takes the start, and the derivative of that.
    vec3 carried;
    mat3 rotation;
    // m - u
    vec3 relative;
    vec3 slip;
    // c, and its derivative in the gap.
    float grip;
    float grip_slope;
};

Touch touch_of(vec4 plane, uint origin, vec3 start, vec3 moved) {
    vec3 carried = start;
    mat3 rotation = mat3(1.0);
    if (HAS_MOVING_BODY && origin != NONE) {
        Body body = fetch_body(fetch_primitive(origin).body);
        carried = carry(body, start);
        rotation = turn_of(body);
    }
    vec3 relative = moved - (carried - start), slip = relative - plane.xyz * dot(plane.xyz, relative);
    float t = max(1.0 - height(plane, carried), 0.0), touching = 1.0 - radius;
    float scale = wall_friction / (touching * touching * touching);
    return Touch(carried, rotation, relative, slip, scale * t * t * t, -3.0 * scale * t * t);
}

// What friction takes from the move, and in w 1 / (1 + Σ c).
vec4 friction_loss(mat3x4 planes, uvec3 origins, vec3 start, vec3 moved) {
    vec4 sum = vec4(0.0);
    [[unroll]] for (uint contact = 0; contact < MAX_CONTACTS; contact++) {
        Touch touch = touch_of(planes[contact], origins[contact], start, moved);
        sum += vec4(touch.slip, 1.0) * touch.grip;
    }
    return vec4(sum.xyz, 1.0) / (1.0 + sum.w);
}

// Adds one plane's part to the adjoints, given `loss` and the adjoint of its xyz.
void friction_adjoint(
    vec4 plane, Touch touch, vec4 loss, vec3 loss_bar, inout vec4 plane_bar, inout vec3 start_bar,
    inout vec3 moved_bar
) {
    vec3 normal = plane.xyz, slip_bar = loss_bar * (touch.grip * loss.w);
    float gap_bar = dot(loss_bar, touch.slip - loss.xyz) * loss.w * touch.grip_slope;
    vec3 relative_bar = slip_bar - normal * dot(normal, slip_bar);
    plane_bar.xyz -= slip_bar * dot(normal, touch.relative) + touch.relative * dot(normal, slip_bar);
    vec3 carried_bar = height_adjoint(plane, touch.carried, gap_bar, plane_bar) - relative_bar;
    start_bar += carried_bar * touch.rotation + relative_bar;
    moved_bar += relative_bar;
}
