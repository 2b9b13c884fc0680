// What the kernels of a step share. Units and symbols are those of the CPU back end.

#ifndef STEP_GLSL
#define STEP_GLSL

#include "kernel.glsl"

layout(binding = 0, std140) uniform World {
    vec3 gravity;
    float radius;
    vec3 domain_min;
    uint dimension;
    vec3 domain_max;
    uint body_count;
    float density_scale;
    float gradient_scale;
    float wall_density;
    float relaxation;
    float cohesion;
    float repulsion;
    float viscosity;
    float vorticity;
    float distance_softening;
    float vorticity_softening;
    float runaway_speed;
    float firmness;
    // The part of a step's gravity that one substep leaves to the others.
    vec3 deferred_gravity;
    float substeps;
    float substep_length;
    float wall_friction;
    float max_speed;
};

CONSTANTS(
    ivec3 first_cell;
    // Counted from the start of the scene.
    uint substep;
    uvec3 cell_counts;
    // Of a neighbour list; a multiple of 4.
    uint capacity;
    // Where the stage that this kernel writes starts among the shell's records.
    uint first_driven;
    // Where this step's frame starts among all frames.
    uint first_node;
    uint grid_count;
    // 1 if member i is just entering particle i, and there is no list of sources.
    uint is_whole_scene;
    uint has_drag;
    // NONE if no term sums the effort.
    uint effort_term;
);

// Beyond this a position has no digits left for its cell.
bool is_placeable(vec3 position) {
    return is_below(squared(position), 1e14);
}

uvec3 cell_of(vec3 position) {
    return uvec3(ivec3(floor(position)) - first_cell) & (cell_counts - 1);
}

uint cell_index(uvec3 cell) {
    cell &= cell_counts - 1;
    return cell.x + cell_counts.x * (cell.y + cell_counts.y * cell.z);
}

// A member, as prediction leaves it for the search.
struct Role {
    uint cell;
    // How many members reached the cell first. It differs from run to run.
    uint arrival;
    // The number of planes, and from bit 2 on a flag for each that adds no density.
    uint contacts;
    uint driven;
};

Role fetch_role(Integers roles, uint member) {
    uvec4 texel = fetch(roles, member);
    return Role(texel.x, texel.y, texel.z, texel.w);
}

// A member's place in the order of cells.
struct Slot {
    uint member;
    // Zero for the shell.
    uint neighbour_count;
    // As in a Role.
    uint contacts;
    // Its index in the shell, or NONE if it is free.
    uint driven;
};

Slot fetch_slot(Integers slots, uint slot) {
    uvec4 texel = fetch(slots, slot);
    return Slot(texel.x, texel.y, texel.z, texel.w);
}

uint contact_count(Slot slot) {
    return slot.contacts & 3u;
}

bool is_free(Slot slot) {
    return slot.driven == NONE;
}

// `record`, or the baseline's for a member of the shell.
vec4 replay(textureBuffer shell, Slot slot, vec4 record) {
    return is_free(slot) ? record : fetch(shell, STAGE_START + slot.driven);
}

// The lists of 32 threads are interleaved in fours, so that they read one stretch of memory together.
// Each dispatch has a table of its own, which counts threads from zero.
uint table_index(uint entry) {
    uint thread = LIST_NUMBER;
    return (thread & ~31u) * capacity + 4 * (thread & 31u) + 32 * (entry & ~3u) + (entry & 3u);
}

// A source has its kind in the top two bits, and an index below.
const uint CARRIED = 0, ENTERING = 1, DRIVEN = 2;
const uint SOURCE_SHIFT = 30, SOURCE_MASK = (1u << SOURCE_SHIFT) - 1;

float softened_length(vec3 vector) {
    return sqrt(squared(vector) + vorticity_softening);
}

#endif
