#version 450
// Lists the particles within 1 of each free one: by cell (z, then y, then x), then by member.
// Particles on one point are not neighbours, so none is its own.

#include "step.glsl"
#define STATUS_BINDING 1
#include "status.glsl"

WRITES(2, uint, table);
READS_UINT(3, roles);
READS_UINT(4, cell_starts);
READS_UINT(5, order);
READS(6, positions);
WRITES(7, Slot, slots);

// Three cells along x. They are one run of slots, or two where the table wraps.
struct Row {
    uint first;
    uint wrap;
    // Takes an index from `wrap` on to its slot.
    uint shift;
    uint end;
};

Row row_around(uvec3 cell) {
    uint base = cell_index(uvec3(0, cell.yz)), mask = cell_counts.x - 1;
    uint low = (cell.x - 1) & mask, high = (cell.x + 1) & mask;
    uint first = fetch(cell_starts, base + low).x, end = fetch(cell_starts, base + high + 1).x;
    if (low < high) return Row(first, end, 0, end);
    uint wrap = fetch(cell_starts, base + cell_counts.x).x, shift = fetch(cell_starts, base).x - wrap;
    return Row(first, wrap, shift, end - shift);
}

uint slot_in(Row row, uint index) {
    return index < row.wrap ? index : index + row.shift;
}

void main() {
    THREAD(own);
    uint member = fetch(order, own).x, count = 0;
    Role role = fetch_role(roles, member);
    vec3 here = fetch(positions, own).xyz;
    uvec3 cell = cell_of(here);
    bool searches = role.driven == NONE && halted == RUNNING && is_placeable(here);
    uint first_row = cell_counts.z == 1 ? 3 : 0, end_row = searches ? 9 - first_row : 0;
    for (uint number = first_row; number < end_row; number++) {
        Row row = row_around(cell + uvec3(1, number % 3, number / 3) - 1);
        // Most candidates fail, so 32 are tested before any is stored.
        for (uint first = row.first; first < row.end; first += 32) {
            uint near = 0, batch = min(row.end - first, 32);
            for (uint bit = 0; bit < batch; bit++) {
                float gap = squared(here - fetch(positions, slot_in(row, first + bit)).xyz);
                near |= uint(is_below(gap, 1.0) && gap > 0.0) << bit;
            }
            uint entry = count;
            count += bitCount(near);
            for (; near != 0 && entry < capacity; near &= near - 1, entry++) {
                table[table_index(entry)] = slot_in(row, first + findLSB(near));
            }
        }
    }
    for (uint entry = count; entry % 4 != 0 && entry < capacity; entry++) {
        table[table_index(entry)] = own;
    }
    if (count > capacity) atomicMax(longest_list, count);
    slots[own] = Slot(member, min(count, capacity), role.contacts, role.driven);
}
