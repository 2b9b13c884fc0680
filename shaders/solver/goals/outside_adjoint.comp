// Adds the gradient of a goal that keeps liquid inside a figure. No member appears twice in one.

#include "goal.glsl"
#include "outside.glsl"

NO_CONSTANTS;
// The smoothing, then each term's weight.
READS(5, weights);
UPDATES(6, vec4, measured_bar);

void main() {
    THREAD(entry);
    float weight = fetch(weights, 1 + term).x;
    if (weight != 0.0) measured_bar[fetch(members, entry).x].xyz += outside(entry).xyz * weight;
}
