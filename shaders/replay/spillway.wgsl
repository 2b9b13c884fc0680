// Spillway replay for particles that live on the GPU. MIT OR Apache-2.0.
//
// In each step, upload what spw_gpu_write_with_drag (gpu::write_with_drag in Rust, GpuBuffer in
// JavaScript) wrote. Append this file to your shader, and define how to read element i of the buffer:
//
//     @group(0) @binding(0) var<storage, read> spillway_field: array<vec4f>;
//     fn spw_fetch(i: u32) -> vec4f { return spillway_field[i]; }
//
//     velocity = spw_velocity(position, velocity + gravity * dt, dt);
//
// It follows spillway.hlsl, which describes the buffer.

// The weights of the nearest node and its two neighbours, for a point u cells along one axis.
fn spw_weights(u: f32, nearest: f32, last: f32, gaussian: bool) -> vec3f {
    let d = u - nearest;
    var weights = vec3f(0.5 * (0.5 - d) * (0.5 - d), 0.75 - d * d, 0.5 * (0.5 + d) * (0.5 + d));
    if gaussian {
        let offsets = vec3f(1.0 + d, d, 1.0 - d);
        weights = (exp(-2.0 * offsets * offsets) - exp(-4.5)) / (1.0 - exp(-4.5));
    }
    let s = min(2.0 * min(u, last - u), 1.0);
    return weights * (s * s * (3.0 - 2.0 * s));
}

fn spw_sum_row(first: u32, weights: vec3f) -> vec4f {
    return spw_fetch(first) * weights.x + spw_fetch(first + 1u) * weights.y + spw_fetch(first + 2u) * weights.z;
}

fn spw_sum_plane(first: u32, pitch: u32, x_weights: vec3f, y_weights: vec3f) -> vec4f {
    return spw_sum_row(first, x_weights) * y_weights.x + spw_sum_row(first + pitch, x_weights) * y_weights.y
        + spw_sum_row(first + 2u * pitch, x_weights) * y_weights.z;
}

fn spw_window_field(window: u32, position: vec3f) -> vec4f {
    let origin_rest = spw_fetch(window + 1u);
    let to_x = spw_fetch(window + 2u);
    let to_y = spw_fetch(window + 3u);
    let to_z = spw_fetch(window + 4u);
    // The min keeps a compiler from adding the origin's two parts first.
    let offset = min(position - spw_fetch(window).xyz, vec3f(1e30)) - origin_rest.xyz;
    let u = vec3f(dot(to_x.xyz, offset), dot(to_y.xyz, offset), dot(to_z.xyz, offset));
    let last = vec3f(to_x.w, to_y.w, to_z.w);
    let solid = last.z > 0.0;
    let inside = (u > vec3f()) & (u < last);
    if !(inside.x && inside.y && (inside.z || !solid)) {
        return vec4f();
    }

    let gaussian = origin_rest.w == 1.0;
    let nearest = floor(u + 0.5);
    let x_weights = spw_weights(u.x, nearest.x, last.x, gaussian);
    let y_weights = spw_weights(u.y, nearest.y, last.y, gaussian);
    let y_pitch = u32(last.x) + 3u;
    let corner = window + 5u + u32(nearest.x) + u32(nearest.y) * y_pitch;
    if !solid {
        return spw_sum_plane(corner, y_pitch, x_weights, y_weights);
    }
    let z_weights = spw_weights(u.z, nearest.z, last.z, gaussian);
    let z_pitch = y_pitch * (u32(last.y) + 3u);
    let first = corner + u32(nearest.z) * z_pitch;
    return spw_sum_plane(first, y_pitch, x_weights, y_weights) * z_weights.x
        + spw_sum_plane(first + z_pitch, y_pitch, x_weights, y_weights) * z_weights.y
        + spw_sum_plane(first + 2u * z_pitch, y_pitch, x_weights, y_weights) * z_weights.z;
}

// The mean acceleration (xyz) and drag rate (w) over the prepared step, summed over every instance in
// the buffer. In 2D, pass z = 0.
fn spw_field(position: vec3f) -> vec4f {
    let header = spw_fetch(0u);
    var sum = vec4f();
    // By its bits, because a shader compiler may assume that no comparison ever meets a NaN.
    let exponents = vec3u(0x7F800000u);
    let finite = all((bitcast<vec3u>(position) & exponents) != exponents);
    if (header.x == 1.0 || header.x == 2.0) && finite {
        var window = 1u;
        for (var left = u32(header.y); left > 0u; left--) {
            sum += spw_window_field(window, position);
            window += u32(spw_fetch(window).w);
        }
    }
    return vec4f(sum.xyz, max(sum.w, 0.0));
}

// A particle's velocity after the prepared step, whose length is dt. Add gravity to it first.
fn spw_velocity(position: vec3f, velocity: vec3f, dt: f32) -> vec3f {
    let field = spw_field(position);
    return (velocity + field.xyz * dt) / (1.0 + field.w * dt);
}
