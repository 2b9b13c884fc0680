// Closes the gaps that drained particles leave, and keeps the order of the rest.

#include "kernel.glsl"

NO_CONSTANTS;
// For each row, and one beyond the last, how many before it are kept.
READS_UINT(0, new_rows);
READS_UINT(1, ids);
READS(2, positions);
READS(3, velocities);
WRITES(4, uint, new_ids);
WRITES(5, vec4, new_positions);
WRITES(6, vec4, new_velocities);
WRITES(7, uint, kept_count);

void main() {
    THREAD(row);
    uint new_row = fetch(new_rows, row).x, next = fetch(new_rows, row + 1).x;
    if (row + 1 == end_thread) kept_count[0] = next;
    if (next == new_row) return;
    new_ids[new_row] = fetch(ids, row).x;
    new_positions[new_row] = fetch(positions, row);
    new_velocities[new_row] = fetch(velocities, row);
}
