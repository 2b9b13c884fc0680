//! Runs the passes of a small window's substep in one workgroup, as one dispatch.
//!
//! With a few hundred particles, a pass is over sooner than a device can start the next. The kernels in
//! `shaders/solver/group` hold the same passes in a fixed order, with only a workgroup's barrier between
//! them. [`Step`](super::step::Step) lists the passes and their arrays in one way for both.

use std::ops::Range;

use spillway_core::Result;

use super::{
    blocks::StepConstants,
    gpu::{Buffer, Device, Program, Recorder, Texel},
};

/// As in `pooled_arrays.glsl`.
const THREADS: usize = 256;
const ROW_LENGTH: usize = 16;
/// As in `substep.comp`.
const MOST_MEMBERS: usize = 1024;
/// Lavapipe silently ends a thread's loops after 65,535 turns in all. This leaves some to spare.
const MOST_TURNS: usize = 60_000;

/// Takes a substep's passes in order.
pub(super) trait Passes {
    /// `buffers` are in the order of the kernel's bindings.
    fn pass(
        &mut self,
        program: Program,
        threads: Range<usize>,
        constants: &StepConstants,
        buffers: &[&Buffer],
    ) -> Result<()>;

    fn clear(&mut self, buffer: &Buffer);
}

impl Passes for Recorder {
    fn pass(
        &mut self,
        program: Program,
        threads: Range<usize>,
        constants: &StepConstants,
        buffers: &[&Buffer],
    ) -> Result<()> {
        self.dispatch(program, threads, constants, buffers)
    }

    fn clear(&mut self, buffer: &Buffer) {
        Recorder::clear(self, buffer);
    }
}

/// The size of a window's substeps.
#[derive(Clone, Copy)]
pub(super) struct Load {
    pub members: usize,
    pub cells: usize,
    /// Of a neighbour list.
    pub capacity: usize,
    pub iterations: usize,
}

impl Load {
    pub fn fits_one_group(self, device: &Device) -> bool {
        device.largest_group() >= THREADS && self.members <= MOST_MEMBERS && self.most_turns() <= MOST_TURNS
    }

    /// Threads that run in step wait for each other, so each of the nine rows of cells counts as if it
    /// held every member.
    fn most_turns(self) -> usize {
        let search = 9 * (self.members + self.members / 8 + self.capacity.min(self.members) + 4);
        let pairs = (3 * self.iterations + 8) * (self.capacity / 4 + 4);
        self.members.div_ceil(THREADS) * (self.members + search + pairs) + self.cells.div_ceil(THREADS)
    }
}

/// The passes of one dispatch.
pub(super) struct Group<'a> {
    pool: &'a Buffer,
    /// The kernel's settings, and then a row for each pass.
    wiring: Vec<[u32; ROW_LENGTH]>,
}

impl<'a> Group<'a> {
    /// The kernel says what its optional passes are.
    pub fn new(pool: &'a Buffer, iterations: usize, has_optional_passes: bool) -> Self {
        let mut group = Self { pool, wiring: Vec::new() };
        group.add_row([iterations as u32, has_optional_passes.into()]);
        group
    }

    /// The wiring on the device, and the number of passes.
    pub fn finish(self, recorder: &mut Recorder) -> Result<(Buffer, usize)> {
        Ok((recorder.constant_array(Texel::Uint, &self.wiring)?, self.wiring.len() - 1))
    }

    fn add_row(&mut self, words: impl IntoIterator<Item = u32>) {
        let mut row = [0; ROW_LENGTH];
        words.into_iter().enumerate().for_each(|(index, word)| row[index] = word);
        self.wiring.push(row);
    }

    /// In vectors. The kernel looks up none of the arrays that lie elsewhere.
    fn start_of(&self, buffer: &Buffer) -> u32 {
        buffer.offset_in(self.pool).map_or(0, |bytes| (bytes / Texel::Vec4.size()) as u32)
    }
}

impl Passes for Group<'_> {
    fn pass(
        &mut self,
        _: Program,
        _: Range<usize>,
        constants: &StepConstants,
        buffers: &[&Buffer],
    ) -> Result<()> {
        let mut row: Vec<_> = buffers.iter().map(|buffer| self.start_of(buffer)).collect();
        row[0] = constants.first_driven;
        self.add_row(row);
        Ok(())
    }

    fn clear(&mut self, buffer: &Buffer) {
        self.add_row([0, self.start_of(buffer), (buffer.bytes() / Texel::Vec4.size()) as u32]);
    }
}
