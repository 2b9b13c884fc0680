#version 300 es
// Adds a narrow disc for the surface, a wide one for the thickness, and the narrow one times the speed.
// The first two each sum to about 1 inside the liquid.
precision highp float;

in vec2 corner;
in float speed;
out vec4 sum;

float disc(float squared) {
    float falloff = max(1.0 - squared, 0.0);
    return falloff * falloff * falloff;
}

void main() {
    float squared = dot(corner, corner);
    float narrow = 0.318 * disc(4.0 * squared);
    sum = vec4(narrow, 0.0796 * disc(squared), narrow * speed, 0.0);
}
