//! A prefix sum: where each item starts, such as a cell's particles, from the items' sizes.

use spillway_core::Result;
use spillway_shaders::Kernel;

use super::gpu::{Allocate, Buffer, Recorder, Texel};

/// As in `scan.glsl`.
const GROUP: usize = 64;

/// The first level is the items, and each further one the groups of the level before it.
pub(super) struct Scan(Vec<Level>);

struct Level {
    len: usize,
    sizes: Buffer,
    starts: Buffer,
}

impl Scan {
    pub fn new(source: &dyn Allocate, items: usize) -> Result<Self> {
        let array = |len| source.array(Texel::Uint, len);
        let level = |len| Ok(Level { len, sizes: array(len)?, starts: array(len)? });
        // One empty item more, whose start is the end of the last.
        let lens = std::iter::successors(Some(items + 1), |&len| (len > GROUP).then(|| len.div_ceil(GROUP)));
        lens.map(level).collect::<Result<_>>().map(Self)
    }

    pub fn sizes(&self) -> &Buffer {
        &self.0[0].sizes
    }

    pub fn starts(&self) -> &Buffer {
        &self.0[0].starts
    }

    pub fn record(&self, recorder: &mut Recorder) -> Result<()> {
        for (level, above) in self.0.iter().zip(&self.0[1..]) {
            recorder.dispatch(
                Kernel::ScanUp,
                0..above.len,
                &(level.len as u32),
                &[&level.sizes, &above.sizes],
            )?;
        }
        for (index, level) in self.0.iter().enumerate().rev() {
            // The top level is one group, which reads no start.
            let group_starts = self.0.get(index + 1).map_or(&level.sizes, |above| &above.starts);
            let buffers = [&level.sizes, group_starts, &level.starts];
            recorder.dispatch(
                Kernel::ScanDown,
                0..level.len.div_ceil(GROUP),
                &(level.len as u32),
                &buffers,
            )?;
        }
        Ok(())
    }
}
