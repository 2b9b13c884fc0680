// Spillway replay for particles that live on the GPU. MIT OR Apache-2.0.
//
// In each step, upload what spw_gpu_write_with_drag (gpu::write_with_drag in Rust) wrote, and tell
// this file how to read element i of it:
//
//     StructuredBuffer<float4> spillway_field;
//     #define SPW_FETCH(i) spillway_field[i]
//     #include "spillway.hlsl"
//
//     velocity = spw_velocity(position, velocity + gravity * dt, dt);
//
// The buffer is (layout, windows, 0, 0), and then for each window:
//
//     (origin, elements in this window)
//     (what the origin lost in rounding, kernel)
//     for each axis: (row of the matrix to grid coordinates, index of the last node)
//     the nodes as (acceleration, drag rate), x fastest, inside a border of zeros (none along z in 2D)
//
// The layout is 2 if any of the templates has drag, and 1 otherwise.
//
// spillway.glsl includes this file, so it keeps to what HLSL and GLSL have in common.

#ifndef SPILLWAY_HLSL
#define SPILLWAY_HLSL

#ifndef SPW_FETCH
#error Define SPW_FETCH(i) to read float4 number i of the buffer that spw_gpu_write fills.
#endif

// The weights of the nearest node and its two neighbours, for a point u cells along one axis.
float3 spw_weights(float u, float nearest, float last, bool gaussian)
{
    float d = u - nearest;
    float3 weights;
    if (gaussian) {
        float3 offsets = float3(1.0 + d, d, 1.0 - d);
        weights = (exp(-2.0 * offsets * offsets) - exp(-4.5)) / (1.0 - exp(-4.5));
    } else {
        weights = float3(0.5 * (0.5 - d) * (0.5 - d), 0.75 - d * d, 0.5 * (0.5 + d) * (0.5 + d));
    }
    float s = min(2.0 * min(u, last - u), 1.0);
    return weights * (s * s * (3.0 - 2.0 * s));
}

float4 spw_sum_row(uint first, float3 weights)
{
    return SPW_FETCH(first) * weights.x + SPW_FETCH(first + 1u) * weights.y + SPW_FETCH(first + 2u) * weights.z;
}

float4 spw_sum_plane(uint first, uint pitch, float3 x_weights, float3 y_weights)
{
    return spw_sum_row(first, x_weights) * y_weights.x + spw_sum_row(first + pitch, x_weights) * y_weights.y
         + spw_sum_row(first + 2u * pitch, x_weights) * y_weights.z;
}

float4 spw_window_field(uint window, float3 position)
{
    float4 origin_rest = SPW_FETCH(window + 1u);
    float4 to_x = SPW_FETCH(window + 2u);
    float4 to_y = SPW_FETCH(window + 3u);
    float4 to_z = SPW_FETCH(window + 4u);
    // The min keeps a compiler from adding the origin's two parts first. GLSL ES 3.10 has no `precise`.
    float3 offset = min(position - SPW_FETCH(window).xyz, 1e30) - origin_rest.xyz;
    float3 u = float3(dot(to_x.xyz, offset), dot(to_y.xyz, offset), dot(to_z.xyz, offset));
    float3 last = float3(to_x.w, to_y.w, to_z.w);
    bool solid = last.z > 0.0;

    float4 sum = float4(0.0, 0.0, 0.0, 0.0);
    if (u.x > 0.0 && u.x < last.x && u.y > 0.0 && u.y < last.y && (!solid || (u.z > 0.0 && u.z < last.z))) {
        bool gaussian = origin_rest.w == 1.0;
        float3 nearest = floor(u + 0.5);
        float3 x_weights = spw_weights(u.x, nearest.x, last.x, gaussian);
        float3 y_weights = spw_weights(u.y, nearest.y, last.y, gaussian);
        uint y_pitch = uint(last.x) + 3u;
        uint first = window + 5u + uint(nearest.x) + uint(nearest.y) * y_pitch;
        if (solid) {
            float3 z_weights = spw_weights(u.z, nearest.z, last.z, gaussian);
            uint z_pitch = y_pitch * (uint(last.y) + 3u);
            first += uint(nearest.z) * z_pitch;
            sum = spw_sum_plane(first, y_pitch, x_weights, y_weights) * z_weights.x
                + spw_sum_plane(first + z_pitch, y_pitch, x_weights, y_weights) * z_weights.y
                + spw_sum_plane(first + 2u * z_pitch, y_pitch, x_weights, y_weights) * z_weights.z;
        } else {
            sum = spw_sum_plane(first, y_pitch, x_weights, y_weights);
        }
    }
    return sum;
}

// By its bits, because a shader compiler may assume that no comparison ever meets a NaN.
bool spw_is_finite(float value)
{
    return (asuint(value) & 0x7F800000u) != 0x7F800000u;
}

// The mean acceleration (xyz) and drag rate (w) over the prepared step, summed over every instance in
// the buffer. In 2D, pass z = 0.
float4 spw_field(float3 position)
{
    float4 header = SPW_FETCH(0u);
    float4 sum = float4(0.0, 0.0, 0.0, 0.0);
    bool finite = spw_is_finite(position.x) && spw_is_finite(position.y) && spw_is_finite(position.z);
    if ((header.x == 1.0 || header.x == 2.0) && finite) {
        uint window = 1u;
        for (uint left = uint(header.y); left > 0u; left--) {
            sum += spw_window_field(window, position);
            window += uint(SPW_FETCH(window).w);
        }
    }
    return float4(sum.xyz, max(sum.w, 0.0));
}

// A particle's velocity after the prepared step, whose length is dt. Add gravity to it first.
float3 spw_velocity(float3 position, float3 velocity, float dt)
{
    float4 field = spw_field(position);
    return (velocity + field.xyz * dt) / (1.0 + field.w * dt);
}

// The mean acceleration over the prepared step, for a buffer that spw_gpu_write filled. It is zero if
// the buffer holds a template with drag, whose forces must not act without it.
float3 spw_acceleration(float3 position)
{
    float3 acceleration = float3(0.0, 0.0, 0.0);
    if (SPW_FETCH(0u).x == 1.0) {
        acceleration = spw_field(position).xyz;
    }
    return acceleration;
}

#endif
