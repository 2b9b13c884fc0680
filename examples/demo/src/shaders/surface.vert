#version 300 es
// One triangle over the whole canvas.

uniform vec2 size;
out vec2 point;

void main() {
    vec2 corner = 2.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1);
    point = corner * size;
    gl_Position = vec4(2.0 * corner - 1.0, 0.0, 1.0);
}
