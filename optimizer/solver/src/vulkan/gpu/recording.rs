//! Commands that are ready to run, any number of times.

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;
use spillway_core::Result;

use super::{Buffer, Device, buffer::Memory, timer::Timer};
use crate::Profile;

/// Names data that its recording copies to the device on every run.
#[derive(Clone, Copy)]
pub(crate) struct Upload(pub(super) usize);

/// Names data that its recording copies from the device on every run.
#[derive(Clone, Copy)]
pub(crate) struct Download(pub(super) usize);

/// It alone owns its host memory and a run blocks, so host and device never use that at once.
pub(crate) struct Recording {
    pub(super) device: Arc<Device>,
    pub(super) command_pool: vk::CommandPool,
    pub(super) descriptor_pools: Vec<vk::DescriptorPool>,
    /// In the last pool.
    pub(super) sets_left: u32,
    /// One per submission.
    pub(super) batches: Vec<vk::CommandBuffer>,
    pub(super) buffers: Vec<Buffer>,
    pub(super) uploads: Vec<Memory>,
    pub(super) downloads: Vec<Memory>,
    pub(super) timer: Option<Timer>,
    /// Of one run.
    pub(super) cost: Profile,
}

impl Recording {
    /// The data for the next run.
    pub fn input<T: Pod>(&mut self, upload: Upload) -> &mut [T] {
        bytemuck::cast_slice_mut(self.uploads[upload.0].mapped_mut())
    }

    /// The data from the last run.
    pub fn output<T: Pod>(&self, download: Download) -> &[T] {
        bytemuck::cast_slice(self.downloads[download.0].mapped())
    }

    pub fn run(&mut self) -> Result<()> {
        // SAFETY: only `Recorder::finish` gives out a recording, and it keeps all that its batches use.
        unsafe { self.device.execute(&self.batches) }?;
        if let Some(timer) = &self.timer {
            self.cost.kernel_seconds = timer.seconds()?;
        }
        Ok(())
    }

    /// Adds what the last run cost.
    pub fn add_cost(&self, profile: &mut Profile) {
        profile.dispatches += self.cost.dispatches;
        profile.submissions += self.batches.len();
        profile.bytes_uploaded += self.uploads.iter().map(|memory| memory.bytes).sum::<usize>();
        profile.bytes_downloaded += self.downloads.iter().map(|memory| memory.bytes).sum::<usize>();
        for (&kernel, seconds) in &self.cost.kernel_seconds {
            *profile.kernel_seconds.entry(kernel).or_default() += seconds;
        }
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        // SAFETY: `run` returns only when the device is done with these.
        unsafe {
            self.device.raw.destroy_command_pool(self.command_pool, None);
            self.descriptor_pools
                .iter()
                .for_each(|&pool| self.device.raw.destroy_descriptor_pool(pool, None));
        }
    }
}
