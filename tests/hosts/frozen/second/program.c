// A program of ABI version 2. It and the header beside it never change, and must work with every
// later library. It uses the functions and fields that version 1 lacks. Arguments: v2.spw and v2.txt.

#include <math.h>
#include <string.h>

#include "../../c/check.h"
#include "spillway.h"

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

static void check_separate_velocities(spw_instance *edit)
{
    const double position[3] = {0.4, 0.5, 0.4}, packed[3] = {1, 2, 3};
    const float x[2] = {1, 0}, y[2] = {2, 0}, z[2] = {3, 0};
    double expected[3] = {0}, found[3] = {0};
    spw_particles particles = one_particle(position, expected);
    particles.velocities = packed;
    OK(spw_instance_add_accelerations_with_drag(edit, &particles));
    particles.vectors = found;
    particles.velocity_type = SPW_F32;
    particles.velocity_stride = sizeof x;
    particles.velocities = x;
    particles.velocities_y = y;
    particles.velocities_z = z;
    OK(spw_instance_add_accelerations_with_drag(edit, &particles));
    CHECK(found[0] != 0 && memcmp(found, expected, sizeof found) == 0);
    CHECK(spw_instance_add_accelerations(edit, &particles) == SPW_ERROR_ARGUMENT);
}

static void check_gpu_buffer(spw_instance *edit)
{
    uint64_t capacity, used;
    OK(spw_gpu_capacity(&edit, 1, &capacity));
    void *buffer = malloc(capacity);
    OK(spw_gpu_write_with_drag(&edit, 1, buffer, capacity, &used));
    CHECK(used > 16 && used <= capacity);
    CHECK(spw_gpu_write(&edit, 1, buffer, capacity, &used) == SPW_ERROR_ARGUMENT);
    free(buffer);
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
    OK(spw_instance_prepare(edit, 0.5, 0.02));
    check_separate_velocities(edit);
    check_gpu_buffer(edit);
    spw_instance_free(edit);
    spw_template_free(asset);
    free(bytes);
    return 0;
}
