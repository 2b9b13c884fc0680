//! Timestamps around dispatches.

use std::{collections::BTreeMap, sync::Arc};

use ash::vk;
use spillway_core::Result;

use super::{Checked, Device};

const SPANS_PER_POOL: usize = 256;
const TIMING: &str = "timing kernels";

pub(super) struct Timer {
    device: Arc<Device>,
    pools: Vec<vk::QueryPool>,
    /// What each pair of timestamps surrounds.
    names: Vec<&'static str>,
}

impl Timer {
    /// `None` if the device has no timestamps.
    pub fn new(device: &Arc<Device>) -> Option<Self> {
        let timer = || Self { device: device.clone(), pools: Vec::new(), names: Vec::new() };
        (device.adapter.timestamp_bits > 0).then(timer)
    }

    /// Times what `record` adds to `batch`.
    ///
    /// # Safety
    ///
    /// `batch` is being recorded, and runs only while this timer lives.
    pub unsafe fn time(
        &mut self,
        batch: vk::CommandBuffer,
        name: &'static str,
        record: impl FnOnce(),
    ) -> Result<()> {
        let (device, first) = (&self.device.raw, 2 * (self.names.len() % SPANS_PER_POOL) as u32);
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP);
        // SAFETY: the caller vouches for the batch, and both queries are reset before they are written.
        unsafe {
            if first == 0 {
                let pool = device.create_query_pool(&info.query_count(2 * SPANS_PER_POOL as u32), None);
                self.pools.push(pool.checked(TIMING)?);
            }
            let pool = self.pools[self.pools.len() - 1];
            device.cmd_reset_query_pool(batch, pool, first, 2);
            device.cmd_write_timestamp(batch, vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, first);
            record();
            device.cmd_write_timestamp(batch, vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, first + 1);
        }
        self.names.push(name);
        Ok(())
    }

    /// The seconds under each name. It blocks unless the batches have run.
    pub fn seconds(&self) -> Result<BTreeMap<&'static str, f64>> {
        let adapter = &self.device.adapter;
        let (mask, period) = (u64::MAX >> (64 - adapter.timestamp_bits), adapter.limits.timestamp_period);
        let mut seconds = BTreeMap::new();
        for (&pool, names) in self.pools.iter().zip(self.names.chunks(SPANS_PER_POOL)) {
            let mut ticks = vec![0u64; 2 * names.len()];
            let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
            // SAFETY: the pool has this many queries, each of one 64-bit value.
            unsafe { self.device.raw.get_query_pool_results(pool, 0, &mut ticks, flags) }.checked(TIMING)?;
            for (&name, [start, end]) in names.iter().zip(ticks.as_chunks().0) {
                let ticks = end.wrapping_sub(*start) & mask;
                *seconds.entry(name).or_default() += ticks as f64 * f64::from(period) * 1e-9;
            }
        }
        Ok(seconds)
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        for &pool in &self.pools {
            // SAFETY: no batch runs once its timer is gone.
            unsafe { self.device.raw.destroy_query_pool(pool, None) };
        }
    }
}
