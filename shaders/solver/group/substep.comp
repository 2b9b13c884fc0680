// A small window's substep in one workgroup, from the sort on. The optional passes are the last three:
// the host dispatches them itself if the guard must look at obstacles.

#include "workgroup.glsl"
#include "rows.glsl"
#define STATUS_BINDING 3
#include "status.glsl"

layout(binding = 4) uniform textureBuffer shell;

const uint MOST_MEMBERS = 1024;
shared uint member_cells[MOST_MEMBERS];
shared uint slot_cells[MOST_MEMBERS];

// How many members are in cells before `cell`.
uint start_of(uint cell) {
    uint start = 0;
    [[unroll]] for (uint stride = MOST_MEMBERS; stride > 0; stride /= 2) {
        uint next = start + stride;
        if (next <= end_thread && slot_cells[min(next, end_thread) - 1] < cell) start = next;
    }
    return start;
}

// Gives what the scan, bin.comp and sort.comp give, with the arrays of the last. So few members can
// each count those that come before it.
void sort() {
    READS_UINT(2, roles);
    WRITES(3, uint, cell_starts);
    READS(5, predictions);
    WRITES(7, uint, order);
    WRITES(8, vec4, positions);

    PASS(member) {
        member_cells[member] = fetch_role(roles, member).cell;
    }
    wait_for_group();
    PASS(member) {
        uint cell = member_cells[member], slot = 0;
        for (uint other = 0; other < opaque(end_thread); other++) {
            slot += uint(member_cells[other] < cell + uint(other < member));
        }
        slot_cells[slot] = cell;
        STORE(order, slot, member);
        STORE(positions, slot, fetch(predictions, member));
    }
    wait_for_group();
    uint cell_count = cell_counts.x * cell_counts.y * cell_counts.z;
    for (uint cell = gl_LocalInvocationID.x; cell <= cell_count; cell += THREADS) {
        STORE(cell_starts, cell, start_of(cell));
    }
}

void neighbours() {
    next_pass();
#include "../search/neighbours.comp"
}

void multipliers() {
    next_pass();
#include "../step/multipliers.comp"
}

void correct() {
    next_pass();
#include "../step/correct.comp"
}

void guard() {
    next_pass();
#include "../step/guard.comp"
}

void apply_viscosity() {
    next_pass();
#include "../step/viscosity.comp"
}

void confine() {
    next_pass();
#include "../step/confine.comp"
}

void main() {
    sort();
    neighbours();
    for (uint iteration = 0; iteration < setting(ITERATIONS); iteration++) {
        multipliers();
        correct();
    }
    if (setting(OPTION) != 0) {
        guard();
        apply_viscosity();
        confine();
    }
}
