// A program of ABI version 1. It and the header beside it never change, and must work with every
// later library. It uses every function and every field. Arguments: v1.spw and v1.txt.

#include <math.h>
#include <string.h>

#include "../c/check.h"
#include "spillway.h"

#define OK(call) CHECK((call) == SPW_OK)
#define NEAR(found, expected) CHECK(fabs((found) - (expected)) < 1e-4)

static void check_description(const spw_template *asset)
{
    spw_template_info info;
    OK(spw_template_get_info(asset, &info, sizeof info));
    CHECK(info.dimension == 3 && info.window_count == 2 && info.gravity[1] == -9.81);
    CHECK(info.particle_radius == 0.01 && info.dt == 0.005);
    spw_window_info window;
    OK(spw_template_get_window(asset, 0, &window, sizeof window));
    CHECK(window.min[2] == 0.25 && window.max[1] == 0.9 && window.start == 0.25 && window.duration == 0.7);
    CHECK(window.nodes[0] == 5 && window.nodes[1] == 6 && window.nodes[2] == 4 && window.looped == 1);
}

static void check_as_baked(spw_instance *edit, double time, double dt, const double *at, const double *expected)
{
    // The first particle is outside the range, and the second is pinned.
    float positions[3][4], accelerations[3][3] = {{0}};
    for (int i = 0; i < 3; i++) {
        for (int axis = 0; axis < 3; axis++)
            positions[i][axis] = (float)at[axis];
        positions[i][3] = i == 1 ? 0.0f : 1.0f;
    }
    spw_particles particles;
    OK(spw_particles_defaults(&particles, sizeof particles));
    CHECK(particles.size == sizeof particles && particles.dimension == 3);
    particles.first = 1;
    particles.count = 2;
    particles.positions = positions;
    particles.inverse_masses = &positions[0][3];
    particles.inverse_mass_type = SPW_F32;
    particles.position_stride = particles.inverse_mass_stride = sizeof positions[0];
    particles.vectors = accelerations;
    particles.vector_stride = sizeof accelerations[0];
    OK(spw_instance_prepare(edit, time, dt));
    OK(spw_instance_add_accelerations(edit, &particles));
    for (int axis = 0; axis < 3; axis++) {
        CHECK(accelerations[0][axis] == 0 && accelerations[1][axis] == 0);
        NEAR(accelerations[2][axis], expected[axis]);
    }
}

// Together the settings take (x, y, z) to 8 (-z, -x, y), about a pivot, at half the speed.
static void place(spw_instance *edit)
{
    spw_conversion conversion;
    OK(spw_conversion_defaults(&conversion, sizeof conversion));
    conversion.length_scale = 2;
    conversion.gravity[2] = -2 * 9.81;
    conversion.flip_handedness = 1;
    OK(spw_instance_set_conversion(edit, &conversion));

    spw_placement placement;
    OK(spw_placement_defaults(&placement, sizeof placement));
    placement.pivot[1] = 0.5;
    placement.translation[0] = 100;
    placement.mirror[0] = 1;
    placement.rotation[2] = placement.rotation[3] = sqrt(0.5);
    placement.scale = 4;
    OK(spw_instance_set_placement(edit, &placement));

    spw_playback playback;
    OK(spw_playback_defaults(&playback, sizeof playback));
    CHECK(playback.repeat == SPW_REPEAT_AS_BAKED);
    playback.start = 10;
    playback.strength = 3;
    OK(spw_instance_set_playback(edit, &playback));
}

static void check_placed(spw_instance *edit, double time, double dt, const double *at, const double *expected)
{
    double x = 100 - 8 * at[2], y = -8 * at[0], z = 8 * (at[1] - 0.5), vx = 0, vy = 0, vz = 0;
    spw_particles particles;
    OK(spw_particles_defaults(&particles, sizeof particles));
    particles.count = 1;
    particles.position_type = particles.vector_type = SPW_F64;
    particles.positions = &x, particles.positions_y = &y, particles.positions_z = &z;
    particles.vectors = &vx, particles.vectors_y = &vy, particles.vectors_z = &vz;
    OK(spw_instance_prepare(edit, 10 + 2 * time, 2 * dt));
    OK(spw_instance_add_velocities(edit, &particles));
    double gain = 2 * 3 * (2 * dt);
    NEAR(vx / gain, -expected[2]);
    NEAR(vy / gain, -expected[0]);
    NEAR(vz / gain, expected[1]);
}

static spw_instance_state step(spw_instance *edit, double time, spw_arrow *first_arrow)
{
    spw_instance_state state;
    uint32_t arrows;
    OK(spw_instance_prepare(edit, time, 0.125));
    OK(spw_instance_get_state(edit, &state, sizeof state));
    OK(spw_instance_get_arrows(edit, first_arrow, 1, &arrows));
    CHECK(state.active == (arrows >= 60));
    return state;
}

static void check_playback(spw_instance *edit)
{
    spw_arrow full, faded;
    spw_instance_state state = step(edit, 0.25, &full);
    CHECK(state.active && !state.finished && state.playhead == 0.375);
    CHECK(state.bounds_min[0] == 0.1 && state.bounds_max[2] == 0.8);
    NEAR(full.position[0], 0.175);

    uint64_t capacity, used;
    OK(spw_gpu_capacity(&edit, 1, &capacity));
    float *buffer = malloc(capacity);
    OK(spw_gpu_write(&edit, 1, buffer, capacity, &used));
    CHECK(used > 16 && used < capacity && buffer[0] == 1 && buffer[1] == 1);
    free(buffer);

    spw_playback playback;
    OK(spw_playback_defaults(&playback, sizeof playback));
    playback.repeat = SPW_REPEAT_FOREVER;
    playback.fade_in = 1000;
    OK(spw_instance_set_playback(edit, &playback));
    step(edit, 0.25, &faded);
    CHECK(fabs(faded.acceleration[0]) < 0.01 * fabs(full.acceleration[0]));
    playback.fade_in = 0;
    playback.fade_out = 1;
    OK(spw_instance_set_playback(edit, &playback));

    OK(spw_instance_set_paused(edit, 1));
    CHECK(!step(edit, 0.5, &faded).active);
    OK(spw_instance_set_paused(edit, 0));
    OK(spw_instance_seek(edit, 2));
    CHECK(step(edit, 7, &faded).playhead == 2.125);
    OK(spw_instance_stop(edit));
    CHECK(step(edit, 8, &faded).active && step(edit, 9, &faded).finished);
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    CHECK(spw_abi_version() >= SPW_ABI_VERSION && spw_format_version() >= 1 && strchr(spw_version(), '.'));
    size_t size;
    unsigned char *bytes = read_file(argv[1], &size);
    spw_template *asset;
    CHECK(spw_template_load(bytes, size - 1, &asset) == SPW_ERROR_DAMAGED && spw_last_error()[0]);
    OK(spw_template_load(bytes, size, &asset));
    free(bytes);
    check_description(asset);

    spw_instance *baked, *placed;
    OK(spw_instance_create(asset, &baked));
    OK(spw_instance_create(asset, &placed));
    spw_template_free(asset);
    place(placed);

    FILE *samples = fopen(argv[2], "r");
    CHECK(samples);
    int count = 0;
    for (double v[8]; fscanf(samples, "%lf", &v[count % 8]) == 1;) {
        if (++count % 8 == 0) {
            check_as_baked(baked, v[0], v[1], v + 2, v + 5);
            check_placed(placed, v[0], v[1], v + 2, v + 5);
        }
    }
    CHECK(count == 48 * 8);
    fclose(samples);

    check_playback(baked);
    spw_instance_free(baked);
    spw_instance_free(placed);
    return 0;
}
