// Lists the particles within 1 of each free one: by cell (z, then y, then x), then by member.
// Particles on one point are not neighbours, so none is its own.

#include "step.glsl"
#include "rows.glsl"
#define STATUS_BINDING 1
#include "status.glsl"

WRITES(2, uint, table);
READS_UINT(3, roles);
READS_WORDS(4, cell_starts);
READS_WORDS(5, order);
READS(6, positions);
WRITES(7, uvec4, slots);

PASS(own) {
    uint member = fetch(order, own).x, count = 0;
    Role role = fetch_role(roles, member);
    vec3 here = fetch(positions, own).xyz;
    uvec3 cell = cell_of(here);
    bool searches = role.driven == NONE && halted == RUNNING && is_placeable(here);
    uint first_row = cell_counts.z == 1 ? 3 : 0, end_row = searches ? 9 - first_row : 0;
    for (uint number = first_row; number < end_row; number++) {
        Row row = row_around(cell_starts, cell + uvec3(1, number % 3, number / 3) - 1);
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
                STORE(table, table_index(entry), slot_in(row, first + findLSB(near)));
            }
        }
    }
    for (uint entry = count; entry % 4 != 0 && entry < capacity; entry++) {
        STORE(table, table_index(entry), own);
    }
    if (count > capacity) atomicMax(longest_list, count);
    STORE(slots, own, uvec4(member, min(count, capacity), role.contacts, role.driven));
}
