// Adds the gradient of a position, velocity or keep-out goal. No member appears twice in one.

#include "goal.glsl"

NO_CONSTANTS;
// The smoothing, then each term's weight.
READS(4, weights);
UPDATES(5, vec4, measured_bar);

void main() {
    THREAD(entry);
    float weight = fetch(weights, 1 + term).x;
    if (weight != 0.0) measured_bar[fetch(members, entry).x].xyz += pointwise(entry).xyz * weight;
}
