// Damaged files, mistaken arguments and memory of exactly the stated size. Argument: v1.spw.

#include <math.h>
#include <spillway.h>
#include <string.h>

#include "check.h"

static void check_damage(unsigned char *bytes, size_t size)
{
    spw_template *asset = (spw_template *)bytes;
    for (size_t length = 1; length < size; length++) {
        void *start = memcpy(malloc(length), bytes, length);
        CHECK(spw_template_load(start, length, &asset) == SPW_ERROR_DAMAGED && !asset);
        free(start);
    }
    for (size_t byte = 0; byte < size; byte++) {
        spw_status expected =
            byte < 4 ? SPW_ERROR_NOT_A_TEMPLATE : byte < 8 ? SPW_ERROR_VERSION : SPW_ERROR_DAMAGED;
        bytes[byte] ^= 1 << byte % 8;
        CHECK(spw_template_load(bytes, size, &asset) == expected);
        bytes[byte] ^= 1 << byte % 8;
    }
    CHECK(spw_template_load(NULL, 0, &asset) == SPW_ERROR_DAMAGED);
    REFUSED(spw_template_load(NULL, size, &asset), "null");
    REFUSED(spw_template_load(bytes, UINT64_MAX, &asset), "size");
    REFUSED(spw_template_load(bytes, size, NULL), "null");
}

static void check_handles(const spw_template *asset, spw_instance *edit)
{
    spw_instance *none = edit;
    spw_window_info window;
    uint64_t size;
    uint32_t count;
    float buffer[8] = {1, 1, 1, 1};
    REFUSED(spw_instance_create(NULL, &none), "template is null");
    CHECK(!none);
    REFUSED(spw_instance_prepare(NULL, 0, 1), "instance is null");
    REFUSED(spw_instance_prepare(edit, NAN, 1), "time");
    REFUSED(spw_instance_prepare(edit, 0, -1), "dt");
    REFUSED(spw_instance_seek(edit, INFINITY), "playhead");
    REFUSED(spw_template_get_window(asset, 2, &window, sizeof window), "window_count");
    REFUSED(spw_template_get_window(asset, 0, &window, sizeof &window), "size");
    OK(spw_instance_prepare(edit, 0.5, 0.01));
    OK(spw_instance_get_arrows(edit, NULL, 0, &count));
    REFUSED(spw_instance_get_arrows(edit, NULL, count, &count), "null");
    REFUSED(spw_gpu_capacity(&none, 1, &size), "instance is null");
    REFUSED(spw_gpu_write(&edit, 1, (char *)buffer + 1, 16, &size), "aligned");
    REFUSED(spw_gpu_write(&edit, 1, buffer, sizeof buffer, &size), "smaller");
    CHECK(size == 0 && buffer[1] == 0);
    OK(spw_gpu_write(NULL, 0, buffer, sizeof buffer, &size));
    CHECK(size == 16);
    spw_instance_free(NULL);
    spw_template_free(NULL);
}

static void check_struct_sizes(spw_instance *edit)
{
    spw_placement unset = {0};
    REFUSED(spw_instance_set_placement(edit, &unset), "defaults");
    REFUSED(spw_instance_set_placement(edit, NULL), "null");

    struct { spw_playback playback; double added_later; } newer = {.added_later = 1};
    OK(spw_playback_defaults(&newer.playback, sizeof newer));
    OK(spw_instance_set_playback(edit, &newer.playback));
    newer.added_later = 1;
    REFUSED(spw_instance_set_playback(edit, &newer.playback), "update the library");
}

static void check_particles(const spw_instance *edit)
{
    float numbers[3] = {0};
    spw_particles good, bad;
    OK(spw_particles_defaults(&good, sizeof good));
    OK(spw_instance_add_velocities(edit, &good));
    good.count = 1;
    REFUSED(spw_instance_add_velocities(edit, &good), "null");
    good.positions = good.vectors = numbers;
#define REFUSED_WITH(change, words) \
    bad = good, bad.change;         \
    REFUSED(spw_instance_add_velocities(edit, &bad), words)
    REFUSED_WITH(dimension = 4, "2 or 3");
    REFUSED_WITH(dimension = 2, "3D template");
    REFUSED_WITH(position_stride = 4, "bytes");
    REFUSED_WITH(vector_type = 7, "SPW_F32");
    REFUSED_WITH(positions_y = numbers, "both y and z");
}

// The arrays are not aligned, their padding is not initialized, and they end with the last z.
static void check_exact_memory(const spw_instance *edit, uint32_t stride, uint32_t count)
{
    const float inside[3] = {0.3f, 0.5f, 0.4f}, zero[3] = {0};
    size_t size = 1 + (count - 1) * stride + sizeof inside;
    char *positions = malloc(size), *velocities = malloc(size);
    for (uint32_t i = 0; i < count; i++) {
        memcpy(positions + 1 + i * stride, inside, sizeof inside);
        memcpy(velocities + 1 + i * stride, zero, sizeof zero);
    }
    spw_particles particles;
    OK(spw_particles_defaults(&particles, sizeof particles));
    particles.count = count;
    particles.positions = positions + 1;
    particles.vectors = velocities + 1;
    particles.position_stride = particles.vector_stride = stride;
    OK(spw_instance_add_velocities(edit, &particles));
    CHECK(memcmp(velocities + 1, zero, sizeof zero) != 0);
    for (uint32_t i = 1; i < count; i++)
        CHECK(memcmp(velocities + 1, velocities + 1 + i * stride, sizeof zero) == 0);
    free(positions);
    free(velocities);
}

int main(int argc, char **argv)
{
    CHECK(argc >= 2 && spw_last_error()[0] == 0);
    size_t size;
    unsigned char *bytes = read_file(argv[1], &size);
    check_damage(bytes, size);

    spw_template *asset;
    spw_instance *edit;
    OK(spw_template_load(bytes, size, &asset));
    OK(spw_instance_create(asset, &edit));
    check_handles(asset, edit);
    check_struct_sizes(edit);
    check_particles(edit);
    for (uint32_t stride = 12; stride <= 20; stride++)
        for (uint32_t count = 1; count < 200; count++)
            check_exact_memory(edit, stride, count);
    spw_instance_free(edit);
    spw_template_free(asset);
    free(bytes);
    return 0;
}
