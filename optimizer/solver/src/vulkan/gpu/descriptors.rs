//! The descriptor sets of a recording, one for each dispatch.

use ash::vk;
use spillway_core::Result;

use super::{Buffer, Checked, Recording, pipeline::Pipeline, recorder::RECORDING};

const SETS_PER_POOL: u32 = 128;
/// More than any kernel has of one type.
const BINDINGS_PER_SET: u32 = 16;

impl Recording {
    pub(super) fn describe(&mut self, pipeline: &Pipeline, buffers: &[&Buffer]) -> Result<vk::DescriptorSet> {
        let layouts = [pipeline.set_layout];
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.pool_with_room()?);
        // SAFETY: nothing else uses the pool.
        let sets = unsafe { self.device.raw.allocate_descriptor_sets(&info.set_layouts(&layouts)) };
        let set = sets.checked(RECORDING)?[0];
        for binding in &pipeline.interface.bindings {
            let buffer = buffers[binding.index];
            let (region, views) = (&buffer.0, [buffer.0.view]);
            assert!(binding.kind != vk::DescriptorType::UNIFORM_BUFFER || region.bytes >= binding.size);
            let range = vk::DescriptorBufferInfo::default().buffer(region.memory.raw);
            let ranges = [range.offset(region.offset as u64).range(region.bytes as u64)];
            let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(binding.index as u32);
            let write = write.descriptor_type(binding.kind).buffer_info(&ranges).texel_buffer_view(&views);
            // SAFETY: the set is not yet in use, and a buffer can serve as any of the three types.
            unsafe { self.device.raw.update_descriptor_sets(&[write], &[]) };
            self.buffers.push(buffer.clone());
        }
        Ok(set)
    }

    fn pool_with_room(&mut self) -> Result<vk::DescriptorPool> {
        use vk::DescriptorType as Type;
        if self.sets_left == 0 {
            let sizes = [Type::UNIFORM_BUFFER, Type::UNIFORM_TEXEL_BUFFER, Type::STORAGE_BUFFER]
                .map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: SETS_PER_POOL * BINDINGS_PER_SET });
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(SETS_PER_POOL).pool_sizes(&sizes);
            // SAFETY: no count is zero.
            let pool = unsafe { self.device.raw.create_descriptor_pool(&info, None) }.checked(RECORDING)?;
            self.descriptor_pools.push(pool);
            self.sets_left = SETS_PER_POOL;
        }
        self.sets_left -= 1;
        Ok(self.descriptor_pools[self.descriptor_pools.len() - 1])
    }
}
