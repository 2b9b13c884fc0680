// Runs a compute shader on the first Vulkan device, under the validation layers, and prints the
// device's name. Arguments: the SPIR-V, then the files for bindings 0 and 1. The second holds four
// floats for each invocation, in groups of 64, and is overwritten with the result.

#include <string.h>
#include <vulkan/vulkan.h>

#include "../c/check.h"

#define VK(call) CHECK((call) == VK_SUCCESS)
// The address of a Vulkan struct with its sType filled in.
#define INFO(type, tag, ...) &(type){.sType = VK_STRUCTURE_TYPE_##tag, __VA_ARGS__}

typedef struct {
    VkBuffer buffer;
    VkDeviceMemory memory;
    void *mapped;
    size_t size;
} Buffer;

static VkPhysicalDevice physical;
static VkDevice device;

static Buffer upload(const char *path)
{
    Buffer made;
    unsigned char *bytes = read_file(path, &made.size);
    VK(vkCreateBuffer(device,
                      INFO(VkBufferCreateInfo, BUFFER_CREATE_INFO, .size = made.size,
                           .usage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT),
                      NULL, &made.buffer));
    VkMemoryRequirements needs;
    VkPhysicalDeviceMemoryProperties memory;
    vkGetBufferMemoryRequirements(device, made.buffer, &needs);
    vkGetPhysicalDeviceMemoryProperties(physical, &memory);
    uint32_t type = 0;
    while (!(needs.memoryTypeBits >> type & 1) ||
           !(memory.memoryTypes[type].propertyFlags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT))
        CHECK(++type < memory.memoryTypeCount);
    VK(vkAllocateMemory(device,
                        INFO(VkMemoryAllocateInfo, MEMORY_ALLOCATE_INFO, .allocationSize = needs.size,
                             .memoryTypeIndex = type),
                        NULL, &made.memory));
    VK(vkBindBufferMemory(device, made.buffer, made.memory, 0));
    VK(vkMapMemory(device, made.memory, 0, VK_WHOLE_SIZE, 0, &made.mapped));
    memcpy(made.mapped, bytes, made.size);
    free(bytes);
    return made;
}

static void open_device(void)
{
    const char *validation = "VK_LAYER_KHRONOS_validation", *push = "VK_KHR_push_descriptor";
    VkInstance instance;
    VK(vkCreateInstance(
        INFO(VkInstanceCreateInfo, INSTANCE_CREATE_INFO, .enabledLayerCount = 1,
             .ppEnabledLayerNames = &validation,
             .pApplicationInfo = INFO(VkApplicationInfo, APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_1)),
        NULL, &instance));
    uint32_t count = 1;
    CHECK(vkEnumeratePhysicalDevices(instance, &count, &physical) >= 0 && count == 1);
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(physical, &properties);
    puts(properties.deviceName);
    VK(vkCreateDevice(physical,
                      INFO(VkDeviceCreateInfo, DEVICE_CREATE_INFO, .enabledExtensionCount = 1,
                           .ppEnabledExtensionNames = &push, .queueCreateInfoCount = 1,
                           .pQueueCreateInfos = INFO(VkDeviceQueueCreateInfo, DEVICE_QUEUE_CREATE_INFO,
                                                     .queueCount = 1, .pQueuePriorities = &(float){1})),
                      NULL, &device));
}

static VkPipelineLayout make_layout(void)
{
    VkDescriptorSetLayoutBinding bindings[] = {
        {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT, NULL},
        {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT, NULL},
    };
    VkDescriptorSetLayout set;
    VK(vkCreateDescriptorSetLayout(device,
                                   INFO(VkDescriptorSetLayoutCreateInfo, DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                        .flags = VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR,
                                        .bindingCount = 2, .pBindings = bindings),
                                   NULL, &set));
    VkPipelineLayout layout;
    VK(vkCreatePipelineLayout(device,
                              INFO(VkPipelineLayoutCreateInfo, PIPELINE_LAYOUT_CREATE_INFO,
                                   .setLayoutCount = 1, .pSetLayouts = &set),
                              NULL, &layout));
    return layout;
}

static VkPipeline make_pipeline(const char *path, VkPipelineLayout layout)
{
    size_t size;
    void *code = read_file(path, &size);
    VkPipelineShaderStageCreateInfo stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                             .stage = VK_SHADER_STAGE_COMPUTE_BIT, .pName = "main"};
    VK(vkCreateShaderModule(
        device, INFO(VkShaderModuleCreateInfo, SHADER_MODULE_CREATE_INFO, .codeSize = size, .pCode = code),
        NULL, &stage.module));
    free(code);
    VkPipeline pipeline;
    VK(vkCreateComputePipelines(
        device, VK_NULL_HANDLE, 1,
        INFO(VkComputePipelineCreateInfo, COMPUTE_PIPELINE_CREATE_INFO, .stage = stage, .layout = layout),
        NULL, &pipeline));
    return pipeline;
}

static void dispatch(VkPipeline pipeline, VkPipelineLayout layout, const Buffer buffers[2])
{
    VkCommandPool pool;
    VkCommandBuffer commands;
    VK(vkCreateCommandPool(device, INFO(VkCommandPoolCreateInfo, COMMAND_POOL_CREATE_INFO, .flags = 0), NULL,
                           &pool));
    VK(vkAllocateCommandBuffers(device,
                                INFO(VkCommandBufferAllocateInfo, COMMAND_BUFFER_ALLOCATE_INFO,
                                     .commandPool = pool, .commandBufferCount = 1),
                                &commands));
    VK(vkBeginCommandBuffer(commands, INFO(VkCommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO, .flags = 0)));
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    PFN_vkCmdPushDescriptorSetKHR push =
        (PFN_vkCmdPushDescriptorSetKHR)vkGetDeviceProcAddr(device, "vkCmdPushDescriptorSetKHR");
    for (uint32_t i = 0; i < 2; i++)
        push(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1,
             INFO(VkWriteDescriptorSet, WRITE_DESCRIPTOR_SET, .dstBinding = i, .descriptorCount = 1,
                  .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                  .pBufferInfo = &(VkDescriptorBufferInfo){buffers[i].buffer, 0, VK_WHOLE_SIZE}));
    vkCmdDispatch(commands, (uint32_t)(buffers[1].size / (64 * 4 * sizeof(float))), 1, 1);
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                         INFO(VkMemoryBarrier, MEMORY_BARRIER, .srcAccessMask = VK_ACCESS_SHADER_WRITE_BIT,
                              .dstAccessMask = VK_ACCESS_HOST_READ_BIT),
                         0, NULL, 0, NULL);
    VK(vkEndCommandBuffer(commands));
    VkQueue queue;
    vkGetDeviceQueue(device, 0, 0, &queue);
    VK(vkQueueSubmit(queue, 1,
                     INFO(VkSubmitInfo, SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands),
                     VK_NULL_HANDLE));
    VK(vkQueueWaitIdle(queue));
}

int main(int argc, char **argv)
{
    CHECK(argc == 4);
    open_device();
    Buffer buffers[2] = {upload(argv[2]), upload(argv[3])};
    VkPipelineLayout layout = make_layout();
    dispatch(make_pipeline(argv[1], layout), layout, buffers);
    FILE *file = fopen(argv[3], "wb");
    CHECK(file && fwrite(buffers[1].mapped, buffers[1].size, 1, file) == 1 && fclose(file) == 0);
    return 0;
}
