// The adjoint of η = Σ (|ωᵢ| - |ωⱼ|) g, added to those of p and ω.

#include "pair.glsl"

READS(3, ends);
READS(4, curls);
READS(5, slopes_bar);
UPDATES(6, vec4, ends_bar);
UPDATES(7, vec4, curls_bar);

PASS(own) {
    Slot slot = fetch_slot(slots, own);
    vec4 here = fetch(ends, own);
    vec3 slope_bar = fetch(slopes_bar, own).xyz, position_bar = vec3(0.0);
    float magnitude_bar = 0.0;
    FOR_NEIGHBOURS(other, slot.neighbour_count) {
        vec4 there = fetch(ends, other);
        vec3 both_bar = slope_bar + fetch(slopes_bar, other).xyz;
        Pair pair = pair_of(here.xyz, there.xyz);
        magnitude_bar += dot(push_of(pair), both_bar);
        position_bar += push_adjoint(pair, both_bar * (here.w - there.w), 0.0);
    }
    vec3 curl = fetch(curls, own).xyz;
    vec3 curl_bar = curl * (magnitude_bar / softened_length(curl));
    STORE(ends_bar, own, vec4(LOAD(ends_bar, own).xyz + position_bar, 0.0));
    STORE(curls_bar, own, vec4(LOAD(curls_bar, own).xyz + curl_bar, 0.0));
}
