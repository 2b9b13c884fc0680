// An engine's allocator gets all of the library's memory back, and no step asks for any. Argument: v2.spw.

#include <spillway.h>
#include <string.h>

#include "check.h"

// It hands out one array and never reuses it, so the system's free() would crash on its blocks.
typedef struct arena {
    unsigned char bytes[1 << 20];
    uint64_t used, held, calls;
} arena;

static void *allocate(void *context, uint64_t size, uint32_t alignment)
{
    arena *heap = context;
    // The block is aligned no more than was asked.
    while ((uintptr_t)(heap->bytes + heap->used) % (2 * alignment) != alignment)
        heap->used++;
    CHECK(size > 0 && heap->used + size <= sizeof heap->bytes);
    heap->used += size;
    heap->held += size;
    heap->calls++;
    return heap->bytes + heap->used - size;
}

static void release(void *context, void *block, uint64_t size, uint32_t alignment)
{
    arena *heap = context;
    CHECK((uintptr_t)block - (uintptr_t)heap->bytes < heap->used && (uintptr_t)block % alignment == 0);
    memset(block, 0xff, size);
    heap->held -= size;
}

int main(int argc, char **argv)
{
    static arena heap;
    CHECK(argc >= 2);
    size_t size;
    unsigned char *bytes = read_file(argv[1], &size);
    spw_template *asset;
    spw_instance *edit;
    REFUSED(spw_set_allocator(allocate, NULL, &heap), "both");
    OK(spw_set_allocator(allocate, release, &heap));
    CHECK(spw_template_load(bytes, size - 1, &asset) == SPW_ERROR_DAMAGED && heap.held == 0);
    OK(spw_template_load(bytes, size, &asset));
    OK(spw_instance_create(asset, &edit));
    spw_template_free(asset);
    REFUSED(spw_set_allocator(NULL, NULL, NULL), "after freeing");

    uint64_t calls = heap.calls;
    float position[3] = {0.4f, 0.5f, 0.4f}, velocity[3] = {0};
    spw_particles particles;
    OK(spw_particles_defaults(&particles, sizeof particles));
    particles.count = 1;
    particles.positions = position;
    particles.vectors = velocity;
    OK(spw_instance_prepare(edit, 0.5, 0.02));
    OK(spw_instance_add_velocities(edit, &particles));
    CHECK(velocity[0] != 0 && heap.held > size && heap.calls == calls);
    spw_instance_free(edit);
    CHECK(heap.held == 0);

    OK(spw_set_allocator(NULL, NULL, NULL));
    OK(spw_template_load(bytes, size, &asset));
    spw_template_free(asset);
    CHECK(heap.calls == calls);
    free(bytes);
    return 0;
}
