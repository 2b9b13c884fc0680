// Why a run was halted. Once halted, steps search for neither neighbours nor solids, so
// the rest of a recording passes quickly. Define STATUS_BINDING first.

#ifndef STATUS_GLSL
#define STATUS_GLSL

const uint RUNNING = 0, LIST_FULL = 1, RUNAWAY = 2, CROWDED = 3;

layout(binding = STATUS_BINDING, std430) STATUS_QUALIFIERS buffer Status {
    uint halted;
    // The longest list that did not fit.
    uint longest_list;
    // 1 if the driver ended the walk of a tree early.
    uint walk_was_cut;
};

// Only the first reason is kept.
void halt(uint reason) {
    atomicCompSwap(halted, RUNNING, reason);
}

#endif
#undef STATUS_BINDING
