// Pours a stream with the solver in pbf.c, steers it with a template, and prints where it ends up.
//
//     pour STAGE.txt DT [TEMPLATE.spw]

#include <math.h>
#include <spillway.h>
#include <stdio.h>
#include <stdlib.h>

#include "pbf.h"

typedef struct { Vec position, velocity; float radius, stop; } Spout;

static Liquid liquid;

static void fail(const char *subject, const char *reason)
{
    fprintf(stderr, "%s: %s\n", subject, reason);
    exit(2);
}

static void check(spw_status status)
{
    if (status != SPW_OK)
        fail("Spillway", spw_last_error());
}

static spw_instance *load_edit(const char *path)
{
    static char bytes[1 << 22];
    FILE *file = fopen(path, "rb");
    if (!file)
        fail(path, "cannot open it");
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);

    spw_template *asset;
    spw_instance *edit;
    spw_window_info window;
    check(spw_template_load(bytes, size, &asset));
    check(spw_instance_create(asset, &edit));
    // In the baked scene the loop starts once the stream flows. Here it steers from the first drop.
    check(spw_template_get_window(asset, 0, &window, sizeof window));
    check(spw_instance_seek(edit, window.start));
    spw_template_free(asset);
    return edit;
}

static void steer(spw_instance *edit, double time, double dt)
{
    spw_particles particles;
    spw_particles_defaults(&particles, sizeof particles);
    particles.positions = liquid.positions;
    particles.vectors = liquid.velocities;
    particles.count = (uint32_t)liquid.count;
    check(spw_instance_prepare(edit, time, dt));
    check(spw_instance_add_velocities(edit, &particles));
}

static int read_vectors(FILE *file, Vec *a, Vec *b)
{
    return fscanf(file, "%f %f %f %f %f %f", &a->x, &a->y, &a->z, &b->x, &b->y, &b->z) == 6;
}

// Returns how many seconds to simulate.
static float read_stage(const char *path, Spout *spout)
{
    float seconds;
    FILE *file = fopen(path, "r");
    if (!file || fscanf(file, "liquid %f %f ", &liquid.radius, &liquid.gravity) != 2 ||
        fscanf(file, "seconds %f %f emitter", &spout->stop, &seconds) != 2 ||
        !read_vectors(file, &spout->position, &spout->velocity) || fscanf(file, "%f", &spout->radius) != 1)
        fail(path, "this must be a file that stage.py wrote");
    for (Box *box = liquid.cavities; box < liquid.cavities + MAX_CONTAINERS; box++)
        liquid.cavity_count += fscanf(file, " cavity") != EOF && read_vectors(file, &box->min, &box->max);
    fclose(file);
    return seconds;
}

int main(int argc, char **argv)
{
    double dt = argc > 2 ? atof(argv[2]) : 0;
    if (argc > 4 || !(dt > 0))
        fail("usage", "pour STAGE.txt DT [TEMPLATE.spw]");
    Spout spout;
    float seconds = read_stage(argv[1], &spout);
    spw_instance *edit = argc > 3 ? load_edit(argv[3]) : NULL;

    double interval = 2 * liquid.radius / hypot(hypot(spout.velocity.x, spout.velocity.y), spout.velocity.z);
    for (int step = 0, layer = 0; step * dt < seconds; step++) {
        double time = step * dt;
        for (; layer * interval <= fmin(time, spout.stop); layer++) {
            float age = (float)(time - layer * interval);
            liquid_pour(&liquid, spout.position, spout.velocity, spout.radius, age);
        }
        if (edit)
            steer(edit, time, dt);
        liquid_step(&liquid, (float)dt);
    }
    spw_instance_free(edit);

    for (int c = 0; c < liquid.cavity_count; c++) {
        int inside = liquid_count_inside(&liquid, liquid.cavities[c]);
        printf("container %d: %d of %d\n", c + 1, inside, liquid.count);
    }
    return 0;
}
