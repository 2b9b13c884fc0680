// Drag and aim through the C ABI. Arguments: v2.spw and v2.txt.

#include <math.h>
#include <spillway.h>
#include <stddef.h>
#include <string.h>

#include "check.h"

static spw_particles one_particle(const double *position, double *vector)
{
    spw_particles particles;
    OK(spw_particles_defaults(&particles, sizeof particles));
    particles.count = 1;
    particles.position_type = particles.vector_type = particles.velocity_type = SPW_F64;
    particles.positions = position;
    particles.vectors = vector;
    return particles;
}

// A line holds the time, dt, a position, an aim, a velocity, and that velocity after the step.
static void check_sample(spw_instance *edit, const double line[14])
{
    const double *position = line + 2, *aim = line + 5, *before = line + 8, *after = line + 11;
    double velocity[3], acceleration[3] = {0};
    memcpy(velocity, before, sizeof velocity);
    OK(spw_instance_set_aim(edit, aim));
    OK(spw_instance_teleport(edit));
    OK(spw_instance_prepare(edit, line[0], line[1]));
    spw_particles particles = one_particle(position, velocity);
    OK(spw_instance_add_velocities(edit, &particles));
    particles.vectors = acceleration;
    particles.velocities = before;
    OK(spw_instance_add_accelerations_with_drag(edit, &particles));
    for (int axis = 0; axis < 3; axis++) {
        CHECK(fabs(velocity[axis] - after[axis]) < 2e-6);
        CHECK(fabs(before[axis] + acceleration[axis] * line[1] - after[axis]) < 2e-6);
    }
}

static void check_descriptions(const spw_template *asset)
{
    spw_template_info info;
    spw_window_info window;
    OK(spw_template_get_info(asset, &info, sizeof info));
    CHECK(info.format_version == 2 && info.has_drag && spw_format_version() >= 2);
    OK(spw_template_get_window(asset, 0, &window, sizeof window));
    CHECK(window.has_drag && window.has_aim && window.aim_moves_grid && window.aim_samples[0] == 3);
    CHECK(window.aim_min[0] == -0.1 && window.aim_max[2] == 0.1);
    OK(spw_template_get_window(asset, 2, &window, sizeof window));
    CHECK(!window.has_drag && !window.has_aim && window.aim_samples[0] == 0);
}

static void check_refusals(spw_instance *edit)
{
    const double position[3] = {0.4, 0.5, 0.4}, bad[3] = {0, NAN, 0};
    double vector[3] = {0};
    float buffer[4];
    uint64_t used;
    spw_particles particles = one_particle(position, vector);
    REFUSED(spw_instance_set_aim(edit, bad), "NaN");
    REFUSED(spw_instance_set_aim(edit, NULL), "null");
    REFUSED(spw_instance_teleport(NULL), "null");
    REFUSED(spw_instance_add_accelerations(edit, &particles), "add_accelerations_with_drag");
    REFUSED(spw_instance_add_accelerations_with_drag(edit, &particles), "velocities are null");
    REFUSED(spw_gpu_write(&edit, 1, buffer, sizeof buffer, &used), "write_with_drag");
    CHECK(vector[0] == 0 && used == 0 && buffer[1] == 0);
}

// Two of the same instance are one at twice the strength.
static void check_combined(const spw_template *asset)
{
    const double position[3] = {0.4, 0.5, 0.4}, before[3] = {1, 2, 3};
    double expected[3] = {1, 2, 3}, found[3] = {1, 2, 3}, acceleration[3] = {0};
    spw_instance *edits[3];
    spw_playback playback;
    OK(spw_playback_defaults(&playback, sizeof playback));
    for (int i = 0; i < 3; i++) {
        playback.strength = i < 2 ? 1 : 2;
        OK(spw_instance_create(asset, &edits[i]));
        OK(spw_instance_set_playback(edits[i], &playback));
        OK(spw_instance_prepare(edits[i], 0.5, 0.02));
    }
    spw_particles particles = one_particle(position, expected);
    OK(spw_instance_add_velocities(edits[2], &particles));
    particles.vectors = found;
    OK(spw_combined_add_velocities(edits, 2, &particles));
    OK(spw_combined_add_velocities(NULL, 0, &particles));
    particles.vectors = acceleration;
    particles.velocities = before;
    OK(spw_combined_add_accelerations_with_drag(edits, 2, &particles));
    for (int axis = 0; axis < 3; axis++) {
        CHECK(found[axis] != before[axis] && fabs(found[axis] - expected[axis]) < 2e-6);
        CHECK(fabs(before[axis] + acceleration[axis] * 0.02 - expected[axis]) < 2e-6);
    }
    OK(spw_instance_prepare(edits[1], 0.5, 0.01));
    REFUSED(spw_combined_add_velocities(edits, 2, &particles), "same dt");
    REFUSED(spw_combined_add_velocities(NULL, 2, &particles), "null");
    for (int i = 0; i < 3; i++) {
        spw_instance_free(edits[i]);
        edits[i] = NULL;
    }
    REFUSED(spw_combined_add_accelerations_with_drag(edits, 1, &particles), "null");
}

// A game built against the first release has shorter structs, here in blocks of exactly their size.
static void check_first_release(const spw_template *asset, spw_instance *edit)
{
    const double position[3] = {0.4, 0.5, 0.4};
    double expected[3] = {1, 2, 3}, found[3] = {1, 2, 3};
    spw_particles particles = one_particle(position, expected);
    OK(spw_instance_add_velocities(edit, &particles));
    particles.vectors = found;
    particles.size = offsetof(spw_particles, velocity_type);
    void *old = malloc(particles.size);
    OK(spw_particles_defaults(old, particles.size));
    OK(spw_instance_add_velocities(edit, memcpy(old, &particles, particles.size)));
    CHECK(found[0] != 1 && memcmp(found, expected, sizeof found) == 0);
    free(old);

    uint32_t size = offsetof(spw_template_info, format_version);
    old = malloc(size);
    OK(spw_template_get_info(asset, old, size));
    REFUSED(spw_template_get_info(asset, old, size + 1), "size");
    free(old);
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    size_t size;
    unsigned char *bytes = read_file(argv[1], &size);
    spw_template *asset;
    spw_instance *edit;
    OK(spw_template_load(bytes, size, &asset));
    OK(spw_instance_create(asset, &edit));

    FILE *samples = fopen(argv[2], "r");
    double line[14];
    int numbers = 0;
    while (samples && fscanf(samples, "%lf", &line[numbers % 14]) == 1)
        if (++numbers % 14 == 0)
            check_sample(edit, line);
    CHECK(numbers == 48 * 14);
    fclose(samples);

    check_descriptions(asset);
    check_refusals(edit);
    check_combined(asset);
    check_first_release(asset, edit);
    spw_instance_free(edit);
    spw_template_free(asset);
    free(bytes);
    return 0;
}
