//! Records copies and dispatches, which take effect one after another.

use std::{ops::Range, sync::Arc};

use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;
use spillway_core::Result;
use spillway_shaders::WORKGROUP_SIZE;

use super::{
    Buffer, Checked, Device, Download, Program, Recording, Texel, Upload, buffer::Memory, pipeline::Pipeline,
    timer::Timer,
};

const RECORDING: &str = "recording commands";
const SETS_PER_POOL: u32 = 128;
/// More than any kernel has of one type.
const BINDINGS_PER_SET: u32 = 16;
/// A submission ends after this many visits of a neighbour. At a billion a second, that is an eighth of
/// the two seconds after which a desktop resets its GPU.
const WORK_PER_SUBMISSION: usize = 250_000_000;
/// Even a small dispatch counts as this much, because each thread visits its neighbours one by one.
const FEWEST_THREADS: usize = 4096;

pub(crate) struct Recorder {
    /// Its last batch is open.
    recording: Recording,
    /// Roughly, how many neighbours a thread visits.
    work_per_thread: usize,
    work_in_batch: usize,
    sets_left: u32,
    /// Off only to show that the validation layers would notice.
    #[cfg(test)]
    pub has_barriers: bool,
}

impl Recorder {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(device.adapter.queue_family);
        let recording = Recording {
            // SAFETY: the family is that of the device's queue.
            command_pool: unsafe { device.raw.create_command_pool(&info, None) }.checked(RECORDING)?,
            device: device.clone(),
            descriptor_pools: Vec::new(),
            batches: Vec::new(),
            buffers: Vec::new(),
            uploads: Vec::new(),
            downloads: Vec::new(),
            timer: None,
            cost: Default::default(),
        };
        let mut recorder = Self {
            recording,
            work_per_thread: 1,
            work_in_batch: 0,
            sets_left: 0,
            #[cfg(test)]
            has_barriers: true,
        };
        recorder.begin_batch()?;
        Ok(recorder)
    }

    /// For steps whose lists hold `capacity` neighbours.
    pub fn for_steps(device: &Arc<Device>, capacity: usize, timed: bool) -> Result<Self> {
        let mut recorder = Self { work_per_thread: capacity, ..Self::new(device)? };
        recorder.recording.timer = Timer::new(device).filter(|_| timed);
        Ok(recorder)
    }

    pub fn device(&self) -> &Arc<Device> {
        &self.recording.device
    }

    /// A new array that holds `data` once the recording has run.
    pub fn array<T: Pod>(&mut self, texel: Texel, data: &[T]) -> Result<Buffer> {
        let buffer = Buffer::new(self.device(), texel, size_of_val(data).div_ceil(texel.size()))?;
        self.write(&buffer, data)?;
        Ok(buffer)
    }

    /// Copies `data` to the start of `buffer`.
    pub fn write<T: Pod>(&mut self, buffer: &Buffer, data: &[T]) -> Result<()> {
        let upload = self.upload::<T>(buffer, data.len())?;
        self.recording.input(upload).copy_from_slice(data);
        Ok(())
    }

    /// Copies `len` items, given before each run, to the start of `buffer`.
    pub fn upload<T: Pod>(&mut self, buffer: &Buffer, len: usize) -> Result<Upload> {
        let staging = self.staging::<T>(len, MemoryLocation::CpuToGpu)?;
        self.copy(&staging, &buffer.0, staging.bytes);
        self.recording.buffers.push(buffer.clone());
        self.recording.uploads.push(staging);
        Ok(Upload(self.recording.uploads.len() - 1))
    }

    /// Copies the first `len` items of `buffer` to the host.
    pub fn download<T: Pod>(&mut self, buffer: &Buffer, len: usize) -> Result<Download> {
        let staging = self.staging::<T>(len, MemoryLocation::GpuToCpu)?;
        self.copy(&buffer.0, &staging, staging.bytes);
        self.recording.buffers.push(buffer.clone());
        self.recording.downloads.push(staging);
        Ok(Download(self.recording.downloads.len() - 1))
    }

    /// Finishes with a download, runs, and returns what came.
    pub fn read<T: Pod>(mut self, buffer: &Buffer, len: usize) -> Result<Vec<T>> {
        let download = self.download::<T>(buffer, len)?;
        Ok(self.run()?.output(download).to_vec())
    }

    pub fn clear(&mut self, buffer: &Buffer) {
        self.wait_for_earlier_commands();
        // SAFETY: the batch is open, and the range is the buffer's, a multiple of four bytes.
        unsafe { self.raw().cmd_fill_buffer(self.batch(), buffer.0.raw, 0, buffer.0.bytes as u64, 0) };
        self.recording.buffers.push(buffer.clone());
    }

    /// Runs a kernel once for each of `threads`. `buffers` are in the order of its bindings.
    pub fn dispatch(
        &mut self,
        program: impl Into<Program>,
        threads: Range<usize>,
        constants: &impl Pod,
        buffers: &[&Buffer],
    ) -> Result<()> {
        if threads.is_empty() {
            return Ok(());
        }
        let program = program.into();
        let pipeline = self.device().pipeline(program)?;
        let set = self.describe(&pipeline, buffers)?;
        for first in threads.clone().step_by(Device::LARGEST_DISPATCH) {
            let count = (threads.end - first).min(Device::LARGEST_DISPATCH);
            self.make_room(count)?;
            self.wait_for_earlier_commands();
            let span = [first as u32, threads.end as u32, 0, 0];
            let pushed = [bytemuck::bytes_of(&span), bytemuck::bytes_of(constants)].concat();
            let pushed = &pushed[..pipeline.interface.constants_size];
            let (batch, point) = (self.batch(), vk::PipelineBindPoint::COMPUTE);
            let Recording { device, timer, cost, .. } = &mut self.recording;
            // SAFETY: the batch is open, set and constants fit the layout, and any device takes the count.
            let record = || unsafe {
                device.raw.cmd_bind_pipeline(batch, point, pipeline.raw);
                device.raw.cmd_bind_descriptor_sets(batch, point, pipeline.layout, 0, &[set], &[]);
                device.raw.cmd_push_constants(
                    batch,
                    pipeline.layout,
                    vk::ShaderStageFlags::COMPUTE,
                    0,
                    pushed,
                );
                device.raw.cmd_dispatch(batch, count.div_ceil(WORKGROUP_SIZE) as u32, 1, 1);
            };
            match timer {
                // SAFETY: the batch is open, and the recording owns both it and the timer.
                Some(timer) => unsafe { timer.time(batch, program.0.name(), record) }?,
                None => record(),
            }
            cost.dispatches += 1;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Recording> {
        self.barrier(vk::PipelineStageFlags::HOST, vk::AccessFlags::HOST_READ);
        self.end_batch()?;
        Ok(self.recording)
    }

    /// Finishes, and runs once.
    pub fn run(self) -> Result<Recording> {
        let mut recording = self.finish()?;
        recording.run()?;
        Ok(recording)
    }

    fn raw(&self) -> &ash::Device {
        &self.recording.device.raw
    }

    fn batch(&self) -> vk::CommandBuffer {
        self.recording.batches[self.recording.batches.len() - 1]
    }

    fn begin_batch(&mut self) -> Result<()> {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(self.recording.command_pool);
        // SAFETY: nothing else uses the pool.
        let batches = unsafe { self.raw().allocate_command_buffers(&info.command_buffer_count(1)) };
        self.recording.batches.extend(batches.checked(RECORDING)?);
        // SAFETY: the batch is new.
        unsafe { self.raw().begin_command_buffer(self.batch(), &Default::default()) }.checked(RECORDING)
    }

    fn end_batch(&self) -> Result<()> {
        // SAFETY: the batch is open.
        unsafe { self.raw().end_command_buffer(self.batch()) }.checked(RECORDING)
    }

    fn make_room(&mut self, threads: usize) -> Result<()> {
        let work = threads.max(FEWEST_THREADS).saturating_mul(self.work_per_thread);
        self.work_in_batch = self.work_in_batch.saturating_add(work);
        if self.work_in_batch > WORK_PER_SUBMISSION {
            self.work_in_batch = work;
            self.end_batch()?;
            self.begin_batch()?;
        }
        Ok(())
    }

    /// Nearly every command needs the one before it, so nothing finer would gain.
    fn wait_for_earlier_commands(&self) {
        use vk::AccessFlags as Access;
        #[cfg(test)]
        if !self.has_barriers {
            return;
        }
        self.barrier(
            vk::PipelineStageFlags::COMPUTE_SHADER | vk::PipelineStageFlags::TRANSFER,
            Access::UNIFORM_READ
                | (Access::SHADER_READ | Access::SHADER_WRITE)
                | (Access::TRANSFER_READ | Access::TRANSFER_WRITE),
        );
    }

    fn barrier(&self, stages: vk::PipelineStageFlags, access: vk::AccessFlags) {
        let earlier = vk::PipelineStageFlags::COMPUTE_SHADER | vk::PipelineStageFlags::TRANSFER;
        let writes = vk::AccessFlags::SHADER_WRITE | vk::AccessFlags::TRANSFER_WRITE;
        let barriers = [vk::MemoryBarrier::default().src_access_mask(writes).dst_access_mask(access)];
        let flags = vk::DependencyFlags::empty();
        // SAFETY: the batch is open, and the stages support these kinds of access.
        unsafe { self.raw().cmd_pipeline_barrier(self.batch(), earlier, stages, flags, &barriers, &[], &[]) };
    }

    fn staging<T>(&self, len: usize, location: MemoryLocation) -> Result<Memory> {
        Memory::new(self.device(), len * size_of::<T>(), vk::BufferUsageFlags::empty(), location)
    }

    fn copy(&self, from: &Memory, to: &Memory, bytes: usize) {
        assert!(bytes <= from.bytes.min(to.bytes));
        if bytes > 0 {
            self.wait_for_earlier_commands();
            let regions = [vk::BufferCopy::default().size(bytes as u64)];
            // SAFETY: the batch is open, the range was just checked, and the callers keep both buffers.
            unsafe { self.raw().cmd_copy_buffer(self.batch(), from.raw, to.raw, &regions) };
        }
    }

    fn describe(&mut self, pipeline: &Pipeline, buffers: &[&Buffer]) -> Result<vk::DescriptorSet> {
        let layouts = [pipeline.set_layout];
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.pool_with_room()?);
        // SAFETY: nothing else uses the pool.
        let sets = unsafe { self.raw().allocate_descriptor_sets(&info.set_layouts(&layouts)) };
        let set = sets.checked(RECORDING)?[0];
        for binding in &pipeline.interface.bindings {
            let buffer = buffers[binding.index];
            let (memory, views) = (&buffer.0, [buffer.0.view]);
            assert!(binding.kind != vk::DescriptorType::UNIFORM_BUFFER || memory.bytes >= binding.size);
            let ranges = [vk::DescriptorBufferInfo::default().buffer(memory.raw).range(memory.bytes as u64)];
            let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(binding.index as u32);
            let write = write.descriptor_type(binding.kind).buffer_info(&ranges).texel_buffer_view(&views);
            // SAFETY: the set is not yet in use, and a buffer can serve as any of the three types.
            unsafe { self.raw().update_descriptor_sets(&[write], &[]) };
            self.recording.buffers.push(buffer.clone());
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
            let pool = unsafe { self.raw().create_descriptor_pool(&info, None) }.checked(RECORDING)?;
            self.recording.descriptor_pools.push(pool);
            self.sets_left = SETS_PER_POOL;
        }
        self.sets_left -= 1;
        Ok(self.recording.descriptor_pools[self.recording.descriptor_pools.len() - 1])
    }
}
