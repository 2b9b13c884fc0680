// Prints a hash of the velocities that each template in the arguments gives, while its instance moves,
// turns, fades in and is aimed. Every input is exact in binary, so only the library can make it differ.

#include <spillway.h>
#include <string.h>

#include "../hosts/c/check.h"

#define COUNT 3000

static float positions[COUNT][3], narrow[COUNT][3];
static double wide[COUNT][4];

static uint32_t hash(uint32_t state, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        state = (state ^ ((const unsigned char *)data)[i]) * 16777619u;
    return state;
}

static void step(spw_instance *edit, int number)
{
    double amount = number / 256.0, aim[3] = {amount - 0.125, amount, 0.03125};
    spw_placement placement;
    OK(spw_placement_defaults(&placement, sizeof placement));
    placement.translation[0] = amount;
    placement.rotation[2] = amount / 2;
    placement.scale = 1.125;
    OK(spw_instance_set_placement(edit, &placement));
    OK(spw_instance_set_aim(edit, aim));
    OK(spw_instance_prepare(edit, number / 32.0, 1 / 32.0));

    spw_particles particles;
    OK(spw_particles_defaults(&particles, sizeof particles));
    particles.count = COUNT;
    particles.positions = positions;
    particles.vectors = narrow;
    OK(spw_instance_add_velocities(edit, &particles));
    particles.velocities = narrow;
    particles.vectors = wide;
    particles.vector_type = SPW_F64;
    particles.vector_stride = sizeof wide[0];
    OK(spw_instance_add_accelerations_with_drag(edit, &particles));
}

int main(int argc, char **argv)
{
    uint32_t seed = 1;
    for (int i = 0; i < 3 * COUNT; i++)
        positions[i / 3][i % 3] = (float)((seed = seed * 1664525u + 1013904223u) >> 12) / (1 << 20);

    for (int file = 1; file < argc; file++) {
        size_t size;
        unsigned char *bytes = read_file(argv[file], &size);
        spw_template *asset;
        spw_instance *edit;
        spw_playback playback;
        OK(spw_template_load(bytes, size, &asset));
        OK(spw_instance_create(asset, &edit));
        OK(spw_playback_defaults(&playback, sizeof playback));
        playback.fade_in = 0.375;
        OK(spw_instance_set_playback(edit, &playback));
        memset(narrow, 0, sizeof narrow);
        memset(wide, 0, sizeof wide);
        for (int number = 0; number < 40; number++)
            step(edit, number);
        printf("%08x\n", (unsigned)hash(hash(0x811C9DC5u, narrow, sizeof narrow), wide, sizeof wide));
        spw_instance_free(edit);
        spw_template_free(asset);
        free(bytes);
    }
    return 0;
}
