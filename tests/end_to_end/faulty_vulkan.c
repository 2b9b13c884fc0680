/* Stands in for the Vulkan loader, and passes everything on to the one at REAL_LOADER, except that
 *
 *   LOST_AFTER=n       loses the device at the submission after the first n;
 *   MEGABYTES=m        reports heaps of m MiB, and refuses to allocate more than that;
 *   FREE_MEGABYTES=m   refuses beyond m MiB instead, as if another program held the rest;
 *   AS_GPU=1           reports each device as a discrete GPU;
 *   SKIP_EVERY=n       leaves out every nth dispatch, as a faulty driver might;
 *   COPY_LOG=path      logs "buffer HANDLE IS_ON_HOST BYTES" and "copy FROM TO BYTES" to a file. */

#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define MOST_BLOCKS 4096

static PFN_vkGetDeviceProcAddr real_vkGetDeviceProcAddr;
static PFN_vkGetPhysicalDeviceMemoryProperties real_vkGetPhysicalDeviceMemoryProperties;
static PFN_vkGetPhysicalDeviceProperties real_vkGetPhysicalDeviceProperties;
static PFN_vkCmdDispatch real_vkCmdDispatch;
static PFN_vkCreateBuffer real_vkCreateBuffer;
static PFN_vkCmdCopyBuffer real_vkCmdCopyBuffer;
static PFN_vkQueueSubmit real_vkQueueSubmit;
static PFN_vkAllocateMemory real_vkAllocateMemory;
static PFN_vkFreeMemory real_vkFreeMemory;

/* Spillway submits under one lock and allocates under another, so these need none. */
static uint64_t submissions, held_bytes;
static struct {
    VkDeviceMemory memory;
    uint64_t bytes;
} blocks[MOST_BLOCKS];

static uint64_t setting(const char *name, uint64_t otherwise) {
    const char *value = getenv(name);
    return value ? strtoull(value, NULL, 10) : otherwise;
}

static uint64_t heap_megabytes(void) {
    return setting("MEGABYTES", 2048);
}

static VkResult queue_submit(VkQueue queue, uint32_t count, const VkSubmitInfo *submits, VkFence fence) {
    if (submissions++ >= setting("LOST_AFTER", UINT64_MAX)) return VK_ERROR_DEVICE_LOST;
    return real_vkQueueSubmit(queue, count, submits, fence);
}

static void dispatch(VkCommandBuffer commands, uint32_t x, uint32_t y, uint32_t z) {
    static _Atomic uint64_t dispatches;
    if (++dispatches % setting("SKIP_EVERY", UINT64_MAX) != 0) real_vkCmdDispatch(commands, x, y, z);
}

static void log_line(const char *word, uint64_t first, uint64_t second, uint64_t third) {
    FILE *log = getenv("COPY_LOG") ? fopen(getenv("COPY_LOG"), "a") : NULL;
    if (!log) return;
    fprintf(log, "%s %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", word, first, second, third);
    fclose(log);
}

static VkResult create_buffer(VkDevice device, const VkBufferCreateInfo *info,
                              const VkAllocationCallbacks *callbacks, VkBuffer *buffer) {
    VkResult result = real_vkCreateBuffer(device, info, callbacks, buffer);
    log_line("buffer", (uint64_t)*buffer, !(info->usage & VK_BUFFER_USAGE_STORAGE_BUFFER_BIT), info->size);
    return result;
}

static void copy_buffer(VkCommandBuffer commands, VkBuffer from, VkBuffer to, uint32_t count,
                        const VkBufferCopy *regions) {
    for (uint32_t region = 0; region < count; region++) {
        log_line("copy", (uint64_t)from, (uint64_t)to, regions[region].size);
    }
    real_vkCmdCopyBuffer(commands, from, to, count, regions);
}

static void device_properties(VkPhysicalDevice device, VkPhysicalDeviceProperties *properties) {
    real_vkGetPhysicalDeviceProperties(device, properties);
    if (setting("AS_GPU", 0)) properties->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
}

static void memory_properties(VkPhysicalDevice device, VkPhysicalDeviceMemoryProperties *properties) {
    real_vkGetPhysicalDeviceMemoryProperties(device, properties);
    for (uint32_t heap = 0; heap < properties->memoryHeapCount; heap++) {
        properties->memoryHeaps[heap].size = heap_megabytes() << 20;
    }
}

static VkResult allocate_memory(VkDevice device, const VkMemoryAllocateInfo *info,
                                const VkAllocationCallbacks *callbacks, VkDeviceMemory *memory) {
    size_t block = 0;
    while (block < MOST_BLOCKS && blocks[block].bytes > 0) block++;
    uint64_t limit = setting("FREE_MEGABYTES", heap_megabytes()) << 20;
    if (block == MOST_BLOCKS || held_bytes + info->allocationSize > limit) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    VkResult result = real_vkAllocateMemory(device, info, callbacks, memory);
    if (result == VK_SUCCESS) {
        blocks[block].memory = *memory;
        held_bytes += blocks[block].bytes = info->allocationSize;
    }
    return result;
}

static void free_memory(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks *callbacks) {
    for (size_t block = 0; block < MOST_BLOCKS; block++) {
        if (blocks[block].memory == memory) {
            held_bytes -= blocks[block].bytes;
            blocks[block].bytes = 0;
        }
    }
    real_vkFreeMemory(device, memory, callbacks);
}

#define REPLACE(function, own)                  \
    if (real && strcmp(name, #function) == 0) { \
        real_##function = (PFN_##function)real; \
        return (PFN_vkVoidFunction)own;         \
    }

static PFN_vkVoidFunction device_function(VkDevice device, const char *name) {
    PFN_vkVoidFunction real = real_vkGetDeviceProcAddr(device, name);
    REPLACE(vkQueueSubmit, queue_submit)
    REPLACE(vkCmdDispatch, dispatch)
    REPLACE(vkCreateBuffer, create_buffer)
    REPLACE(vkCmdCopyBuffer, copy_buffer)
    REPLACE(vkAllocateMemory, allocate_memory)
    REPLACE(vkFreeMemory, free_memory)
    return real;
}

PFN_vkVoidFunction vkGetInstanceProcAddr(VkInstance instance, const char *name) {
    PFN_vkGetInstanceProcAddr find = dlsym(dlopen(REAL_LOADER, RTLD_NOW), "vkGetInstanceProcAddr");
    PFN_vkVoidFunction real = find(instance, name);
    REPLACE(vkGetDeviceProcAddr, device_function)
    REPLACE(vkGetPhysicalDeviceProperties, device_properties)
    REPLACE(vkGetPhysicalDeviceMemoryProperties, memory_properties)
    return real;
}
