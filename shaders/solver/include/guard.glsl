// What the guard did to a particle, as kept in w of its final position. The position is then linear
// in the uncorrected end if it was deflected, and in the start if it was held.

#ifndef GUARD_GLSL
#define GUARD_GLSL

const float UNTOUCHED = 0.0, DEFLECTED = 1.0, HELD = 2.0;

bool has_escaped(vec3 position) {
    return any(lessThan(position, domain_min)) || any(greaterThan(position, domain_max));
}

#endif
