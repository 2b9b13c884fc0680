// Macklin and Müller's position-based fluids, with a Wendland kernel and density that only pushes.

#include "pbf.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { ITERATIONS = 4, BUCKETS = 1 << 14, MAX_PAIRS = 64 * MAX_PARTICLES };
static const float SUPPORT = 4.4f;  // the kernel's radius, in particle radii
static const float WALL = 2.0f;     // the containers' thickness, in particle radii
static const float VISCOSITY = 60;  // per second
static const float SOUND_SPEED = 4; // metres per second

typedef struct { int i, j; float weight; Vec gradient; } Pair;

static Pair pairs[MAX_PAIRS];
static int pair_count;
static Vec predicted[MAX_PARTICLES], sums[MAX_PARTICLES];

static Vec add(Vec a, float s, Vec b) { return (Vec){a.x + s * b.x, a.y + s * b.y, a.z + s * b.z}; }
static Vec scaled(float s, Vec a) { return (Vec){s * a.x, s * a.y, s * a.z}; }
static float dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static Vec unit(Vec a) { return scaled(1 / sqrtf(dot(a, a)), a); }
static float clamp(float value, float low, float high) { return fminf(fmaxf(value, low), high); }

static Vec cross(Vec a, Vec b)
{
    return (Vec){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static bool contains(Box box, float margin, Vec p)
{
    return p.x >= box.min.x - margin && p.x <= box.max.x + margin && p.y >= box.min.y - margin &&
           p.y <= box.max.y && p.z >= box.min.z - margin && p.z <= box.max.z + margin;
}

static unsigned bucket(Vec p, float h, int neighbour)
{
    // Neighbouring cells never share a bucket, so no pair is found twice.
    int x = (int)floorf(p.x / h) + neighbour % 3, y = (int)floorf(p.y / h) + neighbour / 3 % 3;
    int z = (int)floorf(p.z / h) + neighbour / 9;
    return (unsigned)(x + 29 * z + 29 * 29 * y) % BUCKETS;
}

static void find_pairs(int count, float h)
{
    static int first[BUCKETS], next[MAX_PARTICLES];
    memset(first, -1, sizeof first);
    pair_count = 0;
    for (int i = 0; i < count; i++) {
        for (int neighbour = 0; neighbour < 27; neighbour++) {
            for (int j = first[bucket(predicted[i], h, neighbour)]; j >= 0; j = next[j]) {
                Vec apart = add(predicted[i], -1, predicted[j]);
                if (dot(apart, apart) < h * h && pair_count < MAX_PAIRS)
                    pairs[pair_count++] = (Pair){.i = i, .j = j};
            }
        }
        unsigned own = bucket(predicted[i], h, 13);
        next[i] = first[own];
        first[own] = i;
    }
}

static void relax_density(int count, float h, float dt)
{
    static float density[MAX_PARTICLES], squares[MAX_PARTICLES], lambda[MAX_PARTICLES];
    // The kernel's peak, such that particles packed on a cubic lattice have a density of one.
    const float peak = 1 / 3.27f;
    for (int i = 0; i < count; i++)
        density[i] = peak, squares[i] = 0, sums[i] = (Vec){0};
    for (Pair *pair = pairs; pair < pairs + pair_count; pair++) {
        int i = pair->i, j = pair->j;
        Vec apart = add(predicted[i], -1, predicted[j]);
        float q = fminf(sqrtf(dot(apart, apart)) / h, 1), cube = (1 - q) * (1 - q) * (1 - q);
        pair->weight = peak * cube * (1 - q) * (1 + 4 * q);
        pair->gradient = scaled(-20 * peak * cube / (h * h), apart);
        float square = dot(pair->gradient, pair->gradient);
        density[i] += pair->weight, squares[i] += square, sums[i] = add(sums[i], 1, pair->gradient);
        density[j] += pair->weight, squares[j] += square, sums[j] = add(sums[j], -1, pair->gradient);
    }
    // Softening by the step keeps the liquid about as stiff whatever the step is.
    const float softness = 1 / (SOUND_SPEED * SOUND_SPEED * dt * dt);
    for (int i = 0; i < count; i++)
        lambda[i] = -fmaxf(density[i] - 1, 0) / (squares[i] + dot(sums[i], sums[i]) + softness);
    for (const Pair *pair = pairs; pair < pairs + pair_count; pair++) {
        float push = lambda[pair->i] + lambda[pair->j];
        predicted[pair->i] = add(predicted[pair->i], push, pair->gradient);
        predicted[pair->j] = add(predicted[pair->j], -push, pair->gradient);
    }
}

// A particle stays on the side of a wall on which it began the step, however fast it is.
static Vec collide(Box box, float radius, Vec from, Vec to)
{
    if (to.y > box.max.y)
        return to;
    if (contains(box, 0, (Vec){from.x, fminf(from.y, box.max.y), from.z}))
        return (Vec){clamp(to.x, box.min.x + radius, box.max.x - radius), fmaxf(to.y, box.min.y + radius),
                     clamp(to.z, box.min.z + radius, box.max.z - radius)};
    if (!contains(box, WALL * radius, to))
        return to;
    return from.y >= box.max.y ? (Vec){to.x, box.max.y, to.z} : (Vec){from.x, to.y, from.z};
}

void liquid_step(Liquid *liquid, float dt)
{
    int count = liquid->count;
    float h = SUPPORT * liquid->radius;
    Vec *positions = liquid->positions, *velocities = liquid->velocities;
    for (int i = 0; i < count; i++) {
        velocities[i].y += liquid->gravity * dt;
        predicted[i] = add(positions[i], dt, velocities[i]);
    }
    find_pairs(count, h);
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
        relax_density(count, h, dt);
        for (int c = 0; c < liquid->cavity_count; c++)
            for (int i = 0; i < count; i++)
                predicted[i] = collide(liquid->cavities[c], liquid->radius, positions[i], predicted[i]);
    }
    for (int i = 0; i < count; i++) {
        velocities[i] = scaled(1 / dt, add(predicted[i], -1, positions[i]));
        positions[i] = predicted[i];
    }
    for (const Pair *pair = pairs; pair < pairs + pair_count; pair++) {
        Vec slip = scaled(VISCOSITY * dt * pair->weight, add(velocities[pair->j], -1, velocities[pair->i]));
        velocities[pair->i] = add(velocities[pair->i], 1, slip);
        velocities[pair->j] = add(velocities[pair->j], -1, slip);
    }
}

void liquid_pour(Liquid *liquid, Vec spout, Vec velocity, float spout_radius, float age)
{
    Vec side = unit(cross(velocity, fabsf(velocity.x) > fabsf(velocity.z) ? (Vec){0, 0, 1} : (Vec){1, 0, 0}));
    Vec up = unit(cross(side, velocity)), centre = add(spout, age, velocity);
    int across = (int)lroundf(spout_radius / liquid->radius);
    for (int site = 0; site < across * across && liquid->count < MAX_PARTICLES; site++) {
        float a = (float)(2 * (site % across) + 1 - across) * liquid->radius;
        float b = (float)(2 * (site / across) + 1 - across) * liquid->radius;
        if (hypotf(a, b) <= spout_radius) {
            liquid->positions[liquid->count] = add(add(centre, a, side), b, up);
            liquid->velocities[liquid->count++] = velocity;
        }
    }
}

int liquid_count_inside(const Liquid *liquid, Box box)
{
    int inside = 0;
    for (int i = 0; i < liquid->count; i++)
        inside += contains(box, 0, liquid->positions[i]);
    return inside;
}
