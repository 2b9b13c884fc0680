// The adjoint of a small window's substep in one workgroup, back to the prediction. The optional passes
// are those of vorticity confinement.

#include "workgroup.glsl"

layout(binding = 3) uniform textureBuffer weights;

// Its row has an array, and then how many vectors that holds.
void clear() {
    next_pass();
    WRITES(1, vec4, array);
    for (uint index = gl_LocalInvocationID.x; index < wired(2); index += THREADS) {
        STORE(array, index, vec4(0.0));
    }
}

void sort_adjoint() {
#include "../search/sort_adjoint.comp"
}

void blur() {
    next_pass();
#include "../step/blur.comp"
}

void kick_adjoint() {
    next_pass();
#include "../step/kick_adjoint.comp"
}

void confine_adjoint() {
    next_pass();
#include "../step/confine_adjoint.comp"
}

void viscosity_adjoint() {
    next_pass();
#include "../step/viscosity_adjoint.comp"
}

void guard_adjoint() {
    next_pass();
#include "../step/guard_adjoint.comp"
}

void projection_adjoint() {
    next_pass();
#include "../step/project_adjoint.comp"
}

void correct_adjoint() {
    next_pass();
#include "../step/correct_adjoint.comp"
}

void multipliers_adjoint() {
    next_pass();
#include "../step/multipliers_adjoint.comp"
}

void main() {
    sort_adjoint();
    blur();
    if (setting(OPTION) != 0) {
        kick_adjoint();
        confine_adjoint();
    } else {
        clear();
    }
    viscosity_adjoint();
    guard_adjoint();
    for (uint iteration = 0; iteration < setting(ITERATIONS); iteration++) {
        projection_adjoint();
        correct_adjoint();
        multipliers_adjoint();
    }
    // These are the members' adjoints, of which predict_adjoint.comp writes only some.
    clear();
    clear();
}
