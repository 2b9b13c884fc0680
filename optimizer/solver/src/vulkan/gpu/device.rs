//! An open device: its queue, its memory and its pipelines.

use std::{
    collections::HashMap,
    mem::ManuallyDrop,
    sync::{Arc, Mutex},
};

use ash::vk;
use gpu_allocator::{
    AllocationSizes,
    vulkan::{Allocator, AllocatorCreateDesc},
};
use spillway_core::{Error, Result};
use spillway_shaders::WORKGROUP_SIZE;

use super::{
    Adapter, Checked, Instance, locked,
    pipeline::{Pipeline, Program},
};

const MEMORY_BLOCK: u64 = 64 << 20;

pub(crate) struct Device {
    pub(super) raw: ash::Device,
    pub adapter: Adapter,
    /// The size of the largest device-local heap, in bytes.
    pub memory: usize,
    queue: Mutex<vk::Queue>,
    pub(super) allocator: ManuallyDrop<Mutex<Allocator>>,
    pipelines: Mutex<HashMap<Program, Arc<Pipeline>>>,
    pub instance: Instance,
    /// A kernel that is launched with no threads, as if the driver had compiled it to nothing.
    #[cfg(test)]
    pub broken: Mutex<Option<spillway_shaders::Kernel>>,
}

impl Device {
    /// `adapter` is one of `instance`'s.
    pub fn new(instance: Instance, adapter: Adapter) -> Result<Arc<Self>> {
        // SAFETY: the adapter came from this instance.
        let (features, memory) = unsafe {
            (
                instance.raw.get_physical_device_features(adapter.handle),
                instance.raw.get_physical_device_memory_properties(adapter.handle),
            )
        };
        // The kernels stay within their arrays. Should one not, this keeps the fault from spreading.
        let features =
            vk::PhysicalDeviceFeatures::default().robust_buffer_access(features.robust_buffer_access != 0);
        let queues = [vk::DeviceQueueCreateInfo::default()
            .queue_family_index(adapter.queue_family)
            .queue_priorities(&[0.5])];
        let portability =
            adapter.is_portability_subset.then_some(ash::khr::portability_subset::NAME.as_ptr());
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_features(&features)
            .enabled_extension_names(portability.as_slice());
        // SAFETY: the device offers this queue family, feature and extension.
        let raw = unsafe { instance.raw.create_device(adapter.handle, &info, None) }.checked("starting")?;
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: raw.clone(),
            physical_device: adapter.handle,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: AllocationSizes::new(MEMORY_BLOCK, MEMORY_BLOCK),
        });
        let allocator = allocator.map_err(|error| {
            // SAFETY: nothing has been made from the device.
            unsafe { raw.destroy_device(None) };
            Error::device(format_args!("cannot manage the memory of {}: {error}", adapter.info.name))
        })?;
        let heaps = memory.memory_heaps_as_slice().iter();
        let local = heaps.filter(|heap| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL));
        Ok(Arc::new(Self {
            // SAFETY: one queue of this family was asked for.
            queue: Mutex::new(unsafe { raw.get_device_queue(adapter.queue_family, 0) }),
            memory: local.map(|heap| heap.size).max().unwrap_or(0).try_into().unwrap_or(usize::MAX),
            allocator: ManuallyDrop::new(Mutex::new(allocator)),
            pipelines: Mutex::default(),
            #[cfg(test)]
            broken: Mutex::default(),
            raw,
            adapter,
            instance,
        }))
    }

    /// The most bytes that a kernel can both read and write as one array of `texel_size`.
    pub fn largest_array(&self, texel_size: usize) -> usize {
        let limits = &self.adapter.limits;
        let as_texels = (limits.max_texel_buffer_elements as usize).saturating_mul(texel_size);
        as_texels.min(limits.max_storage_buffer_range as usize)
    }

    /// The most threads in a workgroup.
    pub fn largest_group(&self) -> usize {
        let limits = &self.adapter.limits;
        limits.max_compute_work_group_invocations.min(limits.max_compute_work_group_size[0]) as usize
    }

    /// The most threads in one dispatch. Every device allows this many groups.
    pub const LARGEST_DISPATCH: usize = 65_535 * WORKGROUP_SIZE;

    /// Made on first use, as a scene needs only some kernels and some of their variants.
    pub(super) fn pipeline(&self, program: Program) -> Result<Arc<Pipeline>> {
        let mut pipelines = locked(&self.pipelines);
        if let Some(pipeline) = pipelines.get(&program) {
            return Ok(pipeline.clone());
        }
        let pipeline = Arc::new(Pipeline::new(self, program)?);
        pipelines.insert(program, pipeline.clone());
        Ok(pipeline)
    }

    /// Submits each batch by itself, and returns only when the device is done with all of them.
    ///
    /// # Safety
    ///
    /// The batches are fully recorded, and everything that they use is alive.
    pub(super) unsafe fn execute(&self, batches: &[vk::CommandBuffer]) -> Result<()> {
        let queue = locked(&self.queue);
        let submitted = batches.chunks(1).try_for_each(|batch| {
            let submit = [vk::SubmitInfo::default().command_buffers(batch)];
            // SAFETY: the lock guards the queue, and the caller vouches for the batch.
            unsafe { self.raw.queue_submit(*queue, &submit, vk::Fence::null()) }
        });
        // SAFETY: the lock guards the queue.
        let finished = unsafe { self.raw.queue_wait_idle(*queue) };
        submitted.and(finished).checked("simulating")?;
        self.instance.check()
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: the queue is idle between calls of `execute`. Buffers and recordings each keep the
        // device alive, so none is left, and the allocator is not used again.
        unsafe {
            locked(&self.pipelines).values().for_each(|pipeline| pipeline.destroy(&self.raw));
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}
