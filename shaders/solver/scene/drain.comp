// Marks the particles that met no drain on their way through a step with 1, and all other rows with 0.

#include "kernel.glsl"
#include "primitive.glsl"

CONSTANTS(
    uint particle_count;
    uint drain_count;
);
// Each is a primitive, with its reach in place of a body.
READS_UINT(0, drains);
READS(1, starts);
READS(2, ends);
WRITES(3, uint, is_kept);

// Single precision can halve a step's way no more often.
const uint HALVINGS = 24;

// The distance to a convex shape has one minimum along a line, which bisection finds by its slope.
bool catches(Primitive drain, vec3 from, vec3 to) {
    vec3 way = to - from, point = to;
    float reach = uintBitsToFloat(drain.body);
    bool is_caught = false, goes_on = true;
    for (uint halving = 0; goes_on; halving++) {
        Nearest nearest = nearest_on(drain, point);
        is_caught = nearest.gap <= reach;
        goes_on = !is_caught && nearest.gap <= distance(from, to) && halving < HALVINGS;
        if (halving > 0 && dot(nearest.normal, way) < 0.0) from = point;
        else to = point;
        point = 0.5 * (from + to);
        // Only the end of the way has a reach.
        reach = 0.0;
    }
    return is_caught;
}

void main() {
    THREAD(row);
    bool keeps = row < particle_count;
    for (uint index = 0; keeps && index < opaque(drain_count); index++) {
        keeps = !catches(primitive_in(drains, index), fetch(starts, row).xyz, fetch(ends, row).xyz);
    }
    is_kept[row] = uint(keeps);
}
