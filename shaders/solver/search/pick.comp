// Gathers the records of some members for the host.

#include "kernel.glsl"

NO_CONSTANTS;
READS_UINT(0, members);
READS_UINT(1, slot_of);
READS(2, records);
WRITES(3, vec4, picked);

void main() {
    THREAD(index);
    picked[index] = fetch(records, fetch(slot_of, fetch(members, index).x).x);
}
