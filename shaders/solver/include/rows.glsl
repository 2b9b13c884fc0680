// The slots in three cells along x, as the neighbour search visits them. Include step.glsl first.

#ifndef ROWS_GLSL
#define ROWS_GLSL

// They are one run of slots, or two where the table wraps.
struct Row {
    uint first;
    uint wrap;
    // Takes an index from `wrap` on to its slot.
    uint shift;
    uint end;
};

Row row_around(Words cell_starts, uvec3 cell) {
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

#endif
