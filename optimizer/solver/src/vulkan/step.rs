//! Records one substep forward. Buffers are listed in the order of each kernel's bindings.

use spillway_core::Result;
use spillway_shaders::Kernel;

use super::{
    blocks::StepConstants,
    gpu::{Buffer, Program, Recorder},
    scan::Scan,
    tape::{Scratch, State, Tape},
    world::DeviceWorld,
};

/// Everything that one substep reads and writes.
pub(super) struct Step<'a> {
    pub world: &'a DeviceWorld,
    pub constants: StepConstants,
    pub members: usize,
    pub sources: &'a Buffer,
    pub carried: &'a State,
    pub entering: &'a State,
    /// Stage by stage, `shell_len` records each.
    pub shell: &'a Buffer,
    pub shell_len: usize,
    pub grids: &'a Buffer,
    pub frames: &'a Buffer,
    pub scan: &'a Scan,
    pub scratch: &'a Scratch,
    pub tape: &'a Tape,
    pub end: &'a State,
}

impl Step<'_> {
    pub fn forward(&self, recorder: &mut Recorder) -> Result<()> {
        self.predict(recorder)?;
        self.search(recorder)?;
        (0..self.world.iterations).try_for_each(|iteration| self.iterate(recorder, iteration))?;
        self.finish(recorder)
    }

    fn predict(&self, recorder: &mut Recorder) -> Result<()> {
        let Self { carried, entering, scratch, tape, .. } = self;
        recorder.clear(self.scan.cell_sizes());
        let buffers = self.world.solids_and(&[
            self.grids,
            self.frames,
            &scratch.status,
            self.sources,
            &carried.positions,
            &carried.velocities,
            &entering.positions,
            &entering.velocities,
            self.shell,
            &tape.starts,
            &tape.unprojected,
            &scratch.vectors,
            &tape.planes,
            &tape.origins,
            &scratch.roles,
            self.scan.cell_sizes(),
        ]);
        self.each(recorder, Program(Kernel::Predict, self.world.features), &buffers)
    }

    fn search(&self, recorder: &mut Recorder) -> Result<()> {
        let Scratch { status, roles, slot_of, binned, order, vectors: predictions, positions } = self.scratch;
        let starts = self.scan.cell_starts();
        self.scan.record(recorder)?;
        self.each(recorder, Kernel::Bin, &[roles, starts, binned])?;
        let buffers = [status, roles, starts, binned, predictions, slot_of, order, positions];
        self.each(recorder, Kernel::Sort, &buffers)?;
        let buffers = [roles, starts, order, positions, &self.tape.slots];
        self.each_slice(recorder, Kernel::Neighbours, status, &buffers)
    }

    fn iterate(&self, recorder: &mut Recorder, iteration: usize) -> Result<()> {
        let (tape, positions) = (self.tape, &self.scratch.positions);
        let (stage, kept) = (&tape.stages[iteration], &tape.iterations[iteration % tape.iterations.len()]);
        let buffers = [&tape.planes, self.shell, positions, stage, &kept.gradients];
        self.replaying(iteration).with_neighbours(recorder, Kernel::Multipliers, &buffers)?;
        let buffers = [&tape.planes, self.shell, stage, positions, &kept.unprojected];
        self.replaying(iteration + 1).with_neighbours(recorder, Kernel::Correct, &buffers)
    }

    fn finish(&self, recorder: &mut Recorder) -> Result<()> {
        let Self { world, tape, shell, end, .. } = *self;
        let Scratch { status, positions, vectors: velocities, .. } = self.scratch;
        let (ends, moves) = tape.ends_and_moves();
        let guard = Program(Kernel::Guard, world.guard_features);
        let buffers = [
            status,
            &tape.slots,
            shell,
            &tape.starts,
            positions,
            &tape.guarded,
            &tape.jacobians,
            moves,
            &tape.planes,
            &tape.origins,
        ];
        self.replaying(world.iterations + 1).each(recorder, guard, &world.solids_and(&buffers))?;
        let buffers = [shell, &tape.guarded, moves, ends, &tape.curls, velocities];
        self.replaying(world.iterations).with_neighbours(recorder, Kernel::Viscosity, &buffers)?;
        let buffers = [status, ends, &tape.curls, velocities, &tape.slopes, &end.positions, &end.velocities];
        self.with_neighbours(recorder, Kernel::Confine, &buffers)
    }

    /// For a kernel that gives the shell its records of `stage`.
    fn replaying(&self, stage: usize) -> Self {
        let first_driven = self.constants.first_driven + (stage * self.shell_len) as u32;
        Self { constants: StepConstants { first_driven, ..self.constants }, ..*self }
    }

    /// Runs a kernel for each particle. `buffers` follow the binding of `step.glsl`.
    pub fn each(
        &self,
        recorder: &mut Recorder,
        program: impl Into<Program>,
        buffers: &[&Buffer],
    ) -> Result<()> {
        let buffers = [&[&self.world.constants], buffers].concat();
        recorder.dispatch(program, 0..self.members, &self.constants, &buffers)
    }

    /// Runs a kernel for each particle. `buffers` follow the bindings of `pair.glsl`.
    pub fn with_neighbours(
        &self,
        recorder: &mut Recorder,
        kernel: Kernel,
        buffers: &[&Buffer],
    ) -> Result<()> {
        self.each_slice(recorder, kernel, &self.tape.slots, buffers)
    }

    fn each_slice(
        &self,
        recorder: &mut Recorder,
        kernel: Kernel,
        before_table: &Buffer,
        rest: &[&Buffer],
    ) -> Result<()> {
        self.tape.table.slices(self.members).try_for_each(|(slots, table)| {
            let buffers = [&[&self.world.constants, before_table, table], rest].concat();
            recorder.dispatch(kernel, slots, &self.constants, &buffers)
        })
    }
}
