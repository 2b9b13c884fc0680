// Transfers between grid nodes and particles, with derivatives.

// Nodes from corner to corner, x fastest. An axis with one node has weight 1.
struct Grid {
    vec3 low;
    uint is_gaussian;
    // Cells per unit of length; zero along an axis with one node.
    vec3 per_length;
    uint is_tapered;
    uvec3 nodes;
    // Where its nodes start in a frame.
    uint first;
};

// The 27 nodes that a point touches. Row a and column t of a matrix are for tap t along axis a.
struct Stencil {
    bool reaches;
    ivec3 corner;
    // Zero for a tap beyond the grid.
    mat3 weight;
    mat3 slope;
};

const float GAUSSIAN_TAIL = exp(-4.5);

Stencil stencil_at(Grid grid, vec3 point) {
    vec3 last = vec3(grid.nodes - 1), u = (point - grid.low) * grid.per_length;
    bvec3 is_flat = equal(grid.nodes, uvec3(1));
    float margin = grid.is_tapered != 0 ? 0.0 : 1.5;
    vec3 clearance = mix(min(u, last - u) + margin, vec3(1.0), is_flat);
    Stencil stencil;
    stencil.reaches = all(greaterThan(clearance, vec3(0.0))) && is_below(squared(u), HUGE);
    vec3 middle = floor(u + 0.5), d = u - middle;
    stencil.corner = ivec3(middle) - 1;

    vec3 s = grid.is_tapered != 0 ? min(2.0 * clearance, 1.0) : vec3(1.0);
    vec3 inward = mix(vec3(-2.0), vec3(2.0), lessThan(u, last - u));
    vec3 taper = s * s * (3.0 - 2.0 * s), taper_slope = 6.0 * s * (1.0 - s) * inward;

    vec3 low = 0.5 - d, high = 0.5 + d;
    mat3 weight = mat3(0.5 * low * low, 0.75 - d * d, 0.5 * high * high), slope = mat3(-low, -2.0 * d, high);
    [[unroll]] for (int tap = 0; tap < 3; tap++) {
        if (grid.is_gaussian != 0) {
            vec3 offset = d + float(1 - tap), bell = exp(-2.0 * offset * offset);
            weight[tap] = (bell - GAUSSIAN_TAIL) / (1.0 - GAUSSIAN_TAIL);
            slope[tap] = -4.0 * offset * bell / (1.0 - GAUSSIAN_TAIL);
        }
        vec3 exists = vec3(lessThan(uvec3(stencil.corner + tap), grid.nodes));
        stencil.weight[tap] = exists * mix(weight[tap] * taper, vec3(1.0), is_flat);
        stencil.slope[tap] = exists * (slope[tap] * taper + weight[tap] * taper_slope) * grid.per_length;
    }
    return stencil;
}

// A tap beyond the grid gets the index of one within it.
uint node_of(Grid grid, Stencil stencil, ivec3 tap) {
    uvec3 node = min(uvec3(stencil.corner + tap), grid.nodes - 1);
    return grid.first + node.x + grid.nodes.x * (node.y + grid.nodes.y * node.z);
}

// Each axis's entry for its own tap. Selects are cheaper than an index into registers.
vec3 factors(mat3 taps, ivec3 tap) {
    return mix(mix(taps[2], taps[1], equal(tap, ivec3(1))), taps[0], equal(tap, ivec3(0)));
}

float weight_of(Stencil stencil, ivec3 tap) {
    vec3 weight = factors(stencil.weight, tap);
    return weight.x * (weight.y * weight.z);
}

// The gradient of `weight_of` with respect to the point.
vec3 slope_of(Stencil stencil, ivec3 tap) {
    vec3 weight = factors(stencil.weight, tap);
    return factors(stencil.slope, tap) * weight.yzx * weight.zxy;
}

ivec3 tap_number(int number) {
    return ivec3(number % 3, number / 3 % 3, number / 9);
}

// The taps to visit are those from `first_tap` to `end_tap`. In 2D only the middle layer exists.
int first_tap(Grid grid) {
    return grid.nodes.z == 1 ? 9 : 0;
}

int end_tap(Grid grid, Stencil stencil) {
    return stencil.reaches ? 27 - first_tap(grid) : 0;
}
