// Lists the members cell by cell, in the order of their arrival.

#include "step.glsl"

READS_UINT(1, roles);
READS_UINT(2, cell_starts);
WRITES(3, uint, binned);

void main() {
    THREAD(member);
    Role role = fetch_role(roles, member);
    binned[fetch(cell_starts, role.cell).x + role.arrival] = member;
}
