// A particle's contact planes and what they do to it, beside the adjoints. Include step.glsl first.
//
// A plane is (normal, offset). A column of a mat3x4 holds one plane, or its adjoint.

#ifndef PLANES_GLSL
#define PLANES_GLSL

const uint MAX_CONTACTS = 3;
// Every point lies far in front of this, so unused planes need no branches.
const vec4 NO_PLANE = vec4(0.0, 0.0, 0.0, -1e6);
const mat3x4 NO_PLANES = mat3x4(NO_PLANE, NO_PLANE, NO_PLANE);
// Flags in w of a particle's origins. Bit k is set if plane k was taken at the predicted position.
// This one is set if the particle is crushed, and pinned to its only plane.
const uint PINNED = 1 << MAX_CONTACTS;

mat3x4 fetch_planes(Vectors planes, Slot slot) {
    return contact_count(slot) == 0 ? NO_PLANES : fetch_columns(planes, slot.member);
}

// Only those that add to the density.
mat3x4 dense_planes(mat3x4 planes, Slot slot) {
    [[unroll]] for (uint contact = 0; contact < MAX_CONTACTS; contact++) {
        if ((slot.contacts & 4u << contact) != 0) planes[contact] = NO_PLANE;
    }
    return planes;
}

float height(vec4 plane, vec3 point) {
    return dot(plane.xyz, point) - plane.w;
}

// Adds the adjoint of `height(plane, point)` to `plane_bar`, and returns that of `point`.
vec3 height_adjoint(vec4 plane, vec3 point, float height_bar, inout vec4 plane_bar) {
    plane_bar += vec4(point, -1.0) * height_bar;
    return plane.xyz * height_bar;
}

// p ← p + n firmness max(radius - height, 0)
vec3 project(vec4 plane, vec3 point) {
    return point + plane.xyz * (firmness * max(radius - height(plane, point), 0.0));
}

vec3 project_adjoint(vec4 plane, vec3 point, vec3 point_bar, inout vec4 plane_bar) {
    float depth = radius - height(plane, point);
    if (depth <= 0.0) return point_bar;
    plane_bar.xyz += point_bar * (firmness * depth);
    return point_bar + height_adjoint(plane, point, -firmness * dot(plane.xyz, point_bar), plane_bar);
}

vec3 project(mat3x4 planes, vec3 point) {
    return project(planes[2], project(planes[1], project(planes[0], point)));
}

vec3 project_adjoint(mat3x4 planes, vec3 point, vec3 point_bar, inout mat3x4 planes_bar) {
    vec3 second = project(planes[0], point), third = project(planes[1], second);
    point_bar = project_adjoint(planes[2], third, point_bar, planes_bar[2]);
    point_bar = project_adjoint(planes[1], second, point_bar, planes_bar[1]);
    return project_adjoint(planes[0], point, point_bar, planes_bar[0]);
}

// The liquid that a solid stands for: wall_density (3 t² n, t³), t = max(1 - height, 0).
vec4 wall_terms(vec4 plane, vec3 point) {
    float t = max(1.0 - height(plane, point), 0.0);
    return vec4(3.0 * plane.xyz, t) * (wall_density * t * t);
}

vec3 wall_terms_adjoint(vec4 plane, vec3 point, vec4 terms_bar, inout vec4 plane_bar) {
    float t = max(1.0 - height(plane, point), 0.0);
    float slope = 3.0 * wall_density * t;
    float t_bar = slope * (t * terms_bar.w + 2.0 * dot(plane.xyz, terms_bar.xyz));
    plane_bar.xyz += terms_bar.xyz * (slope * t);
    return height_adjoint(plane, point, -t_bar, plane_bar);
}

vec4 wall_terms(mat3x4 planes, vec3 point) {
    return wall_terms(planes[0], point) + wall_terms(planes[1], point) + wall_terms(planes[2], point);
}

vec3 wall_terms_adjoint(mat3x4 planes, vec3 point, vec4 terms_bar, inout mat3x4 planes_bar) {
    return wall_terms_adjoint(planes[0], point, terms_bar, planes_bar[0])
        + wall_terms_adjoint(planes[1], point, terms_bar, planes_bar[1])
        + wall_terms_adjoint(planes[2], point, terms_bar, planes_bar[2]);
}

#endif
