//! Where each cell's particles start: a prefix sum over the cells' sizes.

use spillway_core::Result;
use spillway_shaders::Kernel;

use super::gpu::{Allocate, Buffer, Recorder, Texel};
use crate::CellGrid;

/// As in `scan.glsl`.
const GROUP: usize = 64;

/// The first level is the cells, and each further one the groups of the level before it.
pub(super) struct Scan(Vec<Level>);

struct Level {
    len: usize,
    sizes: Buffer,
    starts: Buffer,
}

impl Scan {
    pub fn new(source: &dyn Allocate, cells: &CellGrid) -> Result<Self> {
        let array = |len| source.array(Texel::Uint, len);
        let level = |len| Ok(Level { len, sizes: array(len)?, starts: array(len)? });
        // One empty cell more, whose start is the end of the last.
        let lens =
            std::iter::successors(Some(cells.len() + 1), |&len| (len > GROUP).then(|| len.div_ceil(GROUP)));
        lens.map(level).collect::<Result<_>>().map(Self)
    }

    pub fn fits(&self, cells: &CellGrid) -> bool {
        self.0[0].len == cells.len() + 1
    }

    pub fn cell_sizes(&self) -> &Buffer {
        &self.0[0].sizes
    }

    pub fn cell_starts(&self) -> &Buffer {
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
