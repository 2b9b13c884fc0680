#version 300 es
// A square around each particle.

layout(location = 0) in vec2 position;
layout(location = 1) in vec2 velocity;
uniform vec2 size;
uniform float spacing;
out vec2 corner;
out float speed;

// In particle spacings: how far the wider of a particle's two discs reaches.
const float REACH = 4.0;

void main() {
    corner = 2.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1) - 1.0;
    speed = length(velocity);
    // A fast particle is drawn longer, as a camera would see it, which joins a stream's drops.
    vec2 along = velocity / max(speed, 1e-6);
    vec2 stretched = corner + along * dot(corner, along) * min(0.15 * speed, 0.9);
    gl_Position = vec4(2.0 * (position + REACH * spacing * stretched) / size - 1.0, 0.0, 1.0);
}
