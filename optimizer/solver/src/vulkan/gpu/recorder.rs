//! Records copies and dispatches, which take effect one after another.

use std::{ops::Range, sync::Arc};

use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;
use spillway_core::Result;
use spillway_shaders::{Kernel, WORKGROUP_SIZE};

use super::{
    Buffer, Checked, Device, Download, Program, Recording, Texel, Upload, budget::Budget, buffer::Memory,
    timer::Timer,
};

pub(super) const RECORDING: &str = "recording commands";

pub(crate) struct Recorder {
    /// Its last batch is open.
    recording: Recording,
    /// Roughly, how many neighbours a thread visits.
    work_per_thread: usize,
    budget: Budget,
    /// Fills the constant arrays, and runs when this is finished.
    setup: Option<Box<Recorder>>,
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
            sets_left: 0,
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
            budget: Budget::default(),
            setup: None,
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

    /// Like [`Self::array`], but it is filled only once, however often the recording runs.
    pub fn constant_array<T: Pod>(&mut self, texel: Texel, data: &[T]) -> Result<Buffer> {
        let setup = self.setup.take().map_or_else(|| Self::new(self.device()).map(Box::new), Ok)?;
        self.setup.insert(setup).array(texel, data)
    }

    /// Copies `data` to the start of `buffer`.
    pub fn write<T: Pod>(&mut self, buffer: &Buffer, data: &[T]) -> Result<()> {
        self.write_at(buffer, 0, data)
    }

    /// Copies `data` to `buffer`, from its item `first` on.
    pub fn write_at<T: Pod>(&mut self, buffer: &Buffer, first: usize, data: &[T]) -> Result<()> {
        let upload = self.upload_at::<T>(buffer, first, data.len())?;
        self.recording.input(upload).copy_from_slice(data);
        Ok(())
    }

    /// Copies `len` items, given before each run, to the start of `buffer`.
    pub fn upload<T: Pod>(&mut self, buffer: &Buffer, len: usize) -> Result<Upload> {
        self.upload_at::<T>(buffer, 0, len)
    }

    fn upload_at<T: Pod>(&mut self, buffer: &Buffer, first: usize, len: usize) -> Result<Upload> {
        let (staging, skipped) = (self.staging::<T>(len, MemoryLocation::CpuToGpu)?, first * size_of::<T>());
        assert!(skipped + staging.bytes <= buffer.bytes());
        self.copy((&staging, 0), (&buffer.0.memory, buffer.0.offset + skipped), staging.bytes);
        self.recording.buffers.push(buffer.clone());
        self.recording.uploads.push(staging);
        Ok(Upload(self.recording.uploads.len() - 1))
    }

    /// Copies the first `len` items of `buffer` to the host.
    pub fn download<T: Pod>(&mut self, buffer: &Buffer, len: usize) -> Result<Download> {
        let staging = self.staging::<T>(len, MemoryLocation::GpuToCpu)?;
        assert!(staging.bytes <= buffer.bytes());
        self.copy((&buffer.0.memory, buffer.0.offset), (&staging, 0), staging.bytes);
        self.recording.buffers.push(buffer.clone());
        self.recording.downloads.push(staging);
        Ok(Download(self.recording.downloads.len() - 1))
    }

    /// Copies the first `len` items of one array to another, within the device.
    pub fn copy_array<T>(&mut self, from: &Buffer, to: &Buffer, len: usize) {
        let bytes = len * size_of::<T>();
        assert!(bytes <= from.bytes().min(to.bytes()));
        self.copy((&from.0.memory, from.0.offset), (&to.0.memory, to.0.offset), bytes);
        self.recording.buffers.extend([from.clone(), to.clone()]);
    }

    /// Finishes with a download, runs, and returns what came.
    pub fn read<T: Pod>(mut self, buffer: &Buffer, len: usize) -> Result<Vec<T>> {
        let download = self.download::<T>(buffer, len)?;
        Ok(self.run()?.output(download).to_vec())
    }

    pub fn clear(&mut self, buffer: &Buffer) {
        self.wait_for_earlier_commands();
        let (raw, offset) = (buffer.0.memory.raw, buffer.0.offset as u64);
        // SAFETY: the batch is open, and the range is the buffer's, a multiple of four bytes.
        unsafe { self.raw().cmd_fill_buffer(self.batch(), raw, offset, buffer.bytes() as u64, 0) };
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
        self.dispatch_heavy(program.into(), threads, 0, constants, buffers)
    }

    /// For a kernel whose threads each do up to `more_work` besides, counted in visits of a neighbour.
    /// It may be cut into several dispatches, so it must not use a table of neighbours.
    pub fn dispatch_heavy(
        &mut self,
        program: Program,
        threads: Range<usize>,
        more_work: usize,
        constants: &impl Pod,
        buffers: &[&Buffer],
    ) -> Result<()> {
        let work = self.work_per_thread.saturating_add(more_work);
        let most = if more_work == 0 { usize::MAX } else { Budget::most_threads(work) };
        let most = most.min(Device::LARGEST_DISPATCH);
        threads.clone().step_by(most).try_for_each(|first| {
            let part = first..threads.end.min(first + most);
            self.make_room(part.len(), work)?;
            let groups = part.len().div_ceil(WORKGROUP_SIZE);
            self.launch(program, groups, [first, threads.end], bytemuck::bytes_of(constants), buffers)
        })
    }

    /// Runs a kernel in one workgroup, which makes this many `passes` over `items`.
    pub fn dispatch_group(
        &mut self,
        kernel: Kernel,
        items: usize,
        passes: usize,
        constants: &impl Pod,
        buffers: &[&Buffer],
    ) -> Result<()> {
        self.make_room(items, passes * self.work_per_thread)?;
        self.launch(kernel.into(), 1, [0, items], bytemuck::bytes_of(constants), buffers)
    }

    fn launch(
        &mut self,
        program: Program,
        groups: usize,
        [first, end]: [usize; 2],
        constants: &[u8],
        buffers: &[&Buffer],
    ) -> Result<()> {
        #[cfg(test)]
        let groups = if *super::locked(&self.device().broken) == Some(program.0) { 0 } else { groups };
        let pipeline = self.device().pipeline(program)?;
        let set = self.recording.describe(&pipeline, buffers)?;
        self.wait_for_earlier_commands();
        let pushed = [bytemuck::bytes_of(&[first as u32, end as u32, 0, 0]), constants].concat();
        let pushed = &pushed[..pipeline.interface.constants_size];
        let (batch, point) = (self.batch(), vk::PipelineBindPoint::COMPUTE);
        let Recording { device, timer, cost, .. } = &mut self.recording;
        // SAFETY: the batch is open, set and constants fit the layout, and any device takes the count.
        let record = || unsafe {
            device.raw.cmd_bind_pipeline(batch, point, pipeline.raw);
            device.raw.cmd_bind_descriptor_sets(batch, point, pipeline.layout, 0, &[set], &[]);
            device.raw.cmd_push_constants(batch, pipeline.layout, vk::ShaderStageFlags::COMPUTE, 0, pushed);
            device.raw.cmd_dispatch(batch, groups as u32, 1, 1);
        };
        match timer {
            // SAFETY: the batch is open, and the recording owns both it and the timer.
            Some(timer) => unsafe { timer.time(batch, program.0.name(), record) }?,
            None => record(),
        }
        cost.dispatches += 1;
        Ok(())
    }

    pub fn finish(mut self) -> Result<Recording> {
        self.setup.take().map(|setup| setup.run()).transpose()?;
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

    fn make_room(&mut self, threads: usize, work_per_thread: usize) -> Result<()> {
        if self.budget.needs_new_submission(threads, work_per_thread) {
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

    /// Each end is some memory and an offset in it.
    fn copy(&self, (from, start): (&Memory, usize), (to, place): (&Memory, usize), bytes: usize) {
        assert!(start + bytes <= from.bytes && place + bytes <= to.bytes);
        if bytes > 0 {
            self.wait_for_earlier_commands();
            let regions =
                [vk::BufferCopy { src_offset: start as u64, dst_offset: place as u64, size: bytes as u64 }];
            // SAFETY: the batch is open, the range was just checked, and the callers keep both buffers.
            unsafe { self.raw().cmd_copy_buffer(self.batch(), from.raw, to.raw, &regions) };
        }
    }
}
