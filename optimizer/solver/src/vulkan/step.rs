//! Records one substep forward. Buffers are listed in the order of each kernel's bindings.

use spillway_core::Result;
use spillway_shaders::Kernel;

use super::{
    blocks::StepConstants,
    gpu::{Buffer, Program, Recorder},
    group::{Group, Passes},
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
    pub status: &'a Buffer,
    pub scan: &'a Scan,
    pub scratch: &'a Scratch,
    pub tape: &'a Tape,
    pub end: &'a State,
    /// What the last four lie in, if the passes are to run in one workgroup.
    pub pool: Option<&'a Buffer>,
}

impl Step<'_> {
    pub fn forward(&self, recorder: &mut Recorder) -> Result<()> {
        let Some(pool) = self.pool.filter(|_| self.members > 0) else {
            recorder.clear(self.scan.sizes());
            self.predict(recorder)?;
            self.scan.record(recorder)?;
            let Scratch { roles, binned, .. } = self.scratch;
            self.each(recorder, Kernel::Bin, &[roles, self.scan.starts(), binned])?;
            self.solve(recorder)?;
            return self.finish_apart(recorder);
        };
        self.predict(recorder)?;
        // A walk over obstacles may take any number of turns, so it never shares a kernel.
        let finishes = self.world.guard_features == 0;
        let mut group = Group::new(pool, self.world.iterations, finishes);
        self.solve(&mut group)?;
        if finishes {
            self.replaying(self.world.iterations + 1).each(
                &mut group,
                Kernel::Guard,
                &self.guard_buffers(),
            )?;
            self.update_velocities(&mut group)?;
        }
        self.run_group(recorder, group, Kernel::Substep, &[self.status, self.shell])?;
        if finishes { Ok(()) } else { self.finish_apart(recorder) }
    }

    fn predict(&self, recorder: &mut Recorder) -> Result<()> {
        let Self { carried, entering, scratch, tape, .. } = self;
        let buffers = self.world.solids_and(&[
            self.grids,
            self.frames,
            self.status,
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
            self.scan.sizes(),
        ]);
        let (program, work) = (Program(Kernel::Predict, self.world.features), self.world.contact_work);
        self.walk(recorder, program, work, &buffers)
    }

    /// The sort, the neighbour search and the pressure iterations.
    fn solve(&self, passes: &mut dyn Passes) -> Result<()> {
        let Scratch { roles, slot_of, binned, order, vectors: predictions, positions } = self.scratch;
        let starts = self.scan.starts();
        let buffers = [self.status, roles, starts, binned, predictions, slot_of, order, positions];
        self.each(passes, Kernel::Sort, &buffers)?;
        let buffers = [roles, starts, order, positions, &self.tape.slots];
        self.each_slice(passes, Kernel::Neighbours, self.status, &buffers)?;
        (0..self.world.iterations).try_for_each(|iteration| self.iterate(passes, iteration))
    }

    fn iterate(&self, passes: &mut dyn Passes, iteration: usize) -> Result<()> {
        let (tape, positions) = (self.tape, &self.scratch.positions);
        let (stage, kept) = (&tape.stages[iteration], &tape.iterations[iteration % tape.iterations.len()]);
        let buffers = [&tape.planes, self.shell, positions, stage, &kept.gradients];
        self.replaying(iteration).with_neighbours(passes, Kernel::Multipliers, &buffers)?;
        let buffers = [&tape.planes, self.shell, stage, positions, &kept.unprojected];
        self.replaying(iteration + 1).with_neighbours(passes, Kernel::Correct, &buffers)
    }

    /// The guard and the new velocities, a dispatch for each pass.
    fn finish_apart(&self, recorder: &mut Recorder) -> Result<()> {
        let (guard, work) = (Program(Kernel::Guard, self.world.guard_features), self.world.guard_work);
        self.replaying(self.world.iterations + 1).walk(recorder, guard, work, &self.guard_buffers())?;
        self.update_velocities(recorder)
    }

    fn guard_buffers(&self) -> Vec<&Buffer> {
        let tape = self.tape;
        self.world.solids_and(&[
            self.status,
            &tape.slots,
            self.shell,
            &tape.starts,
            &self.scratch.positions,
            &tape.guarded,
            &tape.jacobians,
            tape.ends_and_moves().1,
            &tape.planes,
            &tape.origins,
        ])
    }

    fn update_velocities(&self, passes: &mut dyn Passes) -> Result<()> {
        let Self { tape, status, shell, end, .. } = *self;
        let ((ends, moves), velocities) = (tape.ends_and_moves(), &self.scratch.vectors);
        let buffers = [shell, &tape.guarded, moves, ends, &tape.curls, velocities];
        self.replaying(self.world.iterations).with_neighbours(passes, Kernel::Viscosity, &buffers)?;
        let buffers = [status, ends, &tape.curls, velocities, &tape.slopes, &end.positions, &end.velocities];
        self.with_neighbours(passes, Kernel::Confine, &buffers)
    }

    /// For a kernel that gives the shell its records of `stage`.
    fn replaying(&self, stage: usize) -> Self {
        let first_driven = self.constants.first_driven + (stage * self.shell_len) as u32;
        Self { constants: StepConstants { first_driven, ..self.constants }, ..*self }
    }

    /// `inputs` follow the bindings of `pooled_arrays.glsl`.
    pub fn run_group(
        &self,
        recorder: &mut Recorder,
        group: Group,
        kernel: Kernel,
        inputs: &[&Buffer],
    ) -> Result<()> {
        let (wiring, passes) = group.finish(recorder)?;
        let buffers = [&[&self.world.constants, &wiring], self.pool.as_slice(), inputs].concat();
        recorder.dispatch_group(kernel, self.members, passes, &self.constants, &buffers)
    }

    /// Like [`Self::each`], for a kernel that walks the obstacles' trees at a cost of `work`.
    fn walk(
        &self,
        recorder: &mut Recorder,
        program: Program,
        work: usize,
        buffers: &[&Buffer],
    ) -> Result<()> {
        let buffers = [&[&self.world.constants], buffers].concat();
        recorder.dispatch_heavy(program, 0..self.members, work, &self.constants, &buffers)
    }

    /// Runs a kernel for each particle. `buffers` follow the binding of `step.glsl`.
    pub fn each(
        &self,
        passes: &mut dyn Passes,
        program: impl Into<Program>,
        buffers: &[&Buffer],
    ) -> Result<()> {
        let buffers = [&[&self.world.constants], buffers].concat();
        passes.pass(program.into(), 0..self.members, &self.constants, &buffers)
    }

    /// Runs a kernel for each particle. `buffers` follow the bindings of `pair.glsl`.
    pub fn with_neighbours(
        &self,
        passes: &mut dyn Passes,
        kernel: Kernel,
        buffers: &[&Buffer],
    ) -> Result<()> {
        self.each_slice(passes, kernel, &self.tape.slots, buffers)
    }

    fn each_slice(
        &self,
        passes: &mut dyn Passes,
        kernel: Kernel,
        before_table: &Buffer,
        rest: &[&Buffer],
    ) -> Result<()> {
        self.tape.table.slices(self.members).try_for_each(|(slots, table)| {
            let buffers = [&[&self.world.constants, before_table, table], rest].concat();
            passes.pass(kernel.into(), slots, &self.constants, &buffers)
        })
    }
}
