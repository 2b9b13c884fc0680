// A small position-based liquid. It stands for a game's solver, and knows nothing of Spillway.

#ifndef PBF_H
#define PBF_H

enum { MAX_PARTICLES = 20000, MAX_CONTAINERS = 8 };

typedef struct { float x, y, z; } Vec;
typedef struct { Vec min, max; } Box;

typedef struct {
    float radius;
    float gravity; // along y
    Box cavities[MAX_CONTAINERS]; // the insides of boxes that are open at the top
    int cavity_count;
    Vec positions[MAX_PARTICLES];
    Vec velocities[MAX_PARTICLES];
    int count;
} Liquid;

// Adds the layer of a round stream that left its spout `age` seconds ago.
void liquid_pour(Liquid *liquid, Vec spout, Vec velocity, float spout_radius, float age);
void liquid_step(Liquid *liquid, float dt);
int liquid_count_inside(const Liquid *liquid, Box box);

#endif
