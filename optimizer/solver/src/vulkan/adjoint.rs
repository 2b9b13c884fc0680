//! Records one substep backward. Buffers are listed in the order of each kernel's bindings.

use spillway_core::Result;
use spillway_shaders::Kernel;

use super::{
    gpu::{Allocate, Buffer, Program, Recorder, Texel},
    group::{Group, Passes},
    step::Step,
    tape::State,
};

/// By slot, except for the first. Those of the shell stay zero.
pub(super) struct Adjoints {
    pub members: State,
    /// Where the field was sampled, and its adjoint there.
    pub samples: Buffer,
    /// Each pass over neighbours reads one of these and writes the other.
    positions: [Buffer; 2],
    velocities: Buffer,
    starts: Buffer,
    planes: Buffer,
    scratch: [Buffer; 3],
}

impl Adjoints {
    pub fn new(source: &dyn Allocate, particles: usize) -> Result<Self> {
        let vectors = |each: usize| source.array(Texel::Vec4, each * particles);
        Ok(Self {
            members: State::new(source, particles)?,
            samples: vectors(2)?,
            positions: [vectors(1)?, vectors(1)?],
            velocities: vectors(1)?,
            starts: vectors(1)?,
            planes: vectors(3)?,
            scratch: [vectors(1)?, vectors(1)?, vectors(1)?],
        })
    }

    pub fn clear_members(&self, passes: &mut dyn Passes) {
        passes.clear(&self.members.positions);
        passes.clear(&self.members.velocities);
    }
}

impl Step<'_> {
    /// Takes `bars.members` from the end of this step to the end of the one before, and fills
    /// `bars.samples`. The first of `weights` is the smoothing.
    pub fn backward(&self, recorder: &mut Recorder, bars: &Adjoints, weights: &Buffer) -> Result<()> {
        match self.pool.filter(|_| self.members > 0) {
            Some(pool) => {
                let mut group = Group::new(pool, self.world.iterations, self.world.has_vorticity);
                self.back_to_prediction(&mut group, bars, weights)?;
                self.run_group(recorder, group, Kernel::SubstepAdjoint, &[weights])?;
            }
            None => self.back_to_prediction(recorder, bars, weights)?,
        }
        let (tape, members) = (self.tape, &bars.members);
        let buffers = self.world.solids_and(&[
            self.grids,
            self.frames,
            &tape.slots,
            self.sources,
            &tape.starts,
            &tape.unprojected,
            &tape.planes,
            &tape.origins,
            &bars.positions[self.world.iterations % 2],
            &bars.starts,
            &bars.planes,
            &members.positions,
            &members.velocities,
            &bars.samples,
            weights,
        ]);
        self.each(recorder, Program(Kernel::PredictAdjoint, self.world.features), &buffers)
    }

    /// Leaves the adjoint of the predictions in one of `bars.positions`, and clears `bars.members`.
    fn back_to_prediction(&self, passes: &mut dyn Passes, bars: &Adjoints, weights: &Buffer) -> Result<()> {
        let (tape, members) = (self.tape, &bars.members);
        let [mut positions, mut spare] = bars.positions.each_ref();
        let [sorted_positions, sorted_velocities, _] = &bars.scratch;
        let buffers = [
            &tape.slots,
            &members.positions,
            &members.velocities,
            sorted_positions,
            sorted_velocities,
            &self.end.velocities,
        ];
        self.each(passes, Kernel::SortAdjoint, &buffers)?;
        let ends = tape.ends_and_moves().0;
        let buffers = [weights, ends, sorted_positions, sorted_velocities, positions, &bars.velocities];
        self.with_neighbours(passes, Kernel::Blur, &buffers)?;
        self.finish_adjoint(passes, bars)?;
        for iteration in (0..self.world.iterations).rev() {
            self.iterate_adjoint(passes, bars, iteration, positions, spare)?;
            (positions, spare) = (spare, positions);
        }
        bars.clear_members(passes);
        Ok(())
    }

    /// Takes the first of `bars.positions` from the end of the step to the end of the last iteration.
    fn finish_adjoint(&self, passes: &mut dyn Passes, bars: &Adjoints) -> Result<()> {
        let (tape, (ends, moves)) = (self.tape, self.tape.ends_and_moves());
        let ([positions_bar, guarded_bar], [curls_bar, slopes_bar, moves_bar]) =
            (&bars.positions, &bars.scratch);
        if self.world.has_vorticity {
            let buffers = [&tape.curls, &tape.slopes, &bars.velocities, curls_bar, slopes_bar];
            self.each(passes, Kernel::KickAdjoint, &buffers)?;
            let buffers = [ends, &tape.curls, slopes_bar, positions_bar, curls_bar];
            self.with_neighbours(passes, Kernel::ConfineAdjoint, &buffers)?;
        } else {
            passes.clear(curls_bar);
        }
        let buffers = [ends, moves, positions_bar, &bars.velocities, curls_bar, guarded_bar, moves_bar];
        self.with_neighbours(passes, Kernel::ViscosityAdjoint, &buffers)?;
        let (slots, guarded, jacobians) = (&tape.slots, &tape.guarded, &tape.jacobians);
        let buffers =
            [slots, guarded, jacobians, guarded_bar, moves_bar, positions_bar, &bars.starts, &bars.planes];
        self.each(passes, Kernel::GuardAdjoint, &buffers)
    }

    /// `after` and `before` hold the adjoints of the positions after and before the iteration.
    fn iterate_adjoint(
        &self,
        passes: &mut dyn Passes,
        bars: &Adjoints,
        iteration: usize,
        after: &Buffer,
        before: &Buffer,
    ) -> Result<()> {
        let (tape, [partial, stiffness, constraint]) = (self.tape, &bars.scratch);
        let (planes, stage, kept) = (&tape.planes, &tape.stages[iteration], &tape.iterations[iteration]);
        let buffers = [&tape.slots, planes, &kept.unprojected, after, &bars.planes];
        self.each(passes, Kernel::ProjectAdjoint, &buffers)?;
        let buffers = [planes, stage, &kept.gradients, after, partial, stiffness, constraint];
        self.with_neighbours(passes, Kernel::CorrectAdjoint, &buffers)?;
        let buffers = [planes, stage, after, partial, stiffness, constraint, before, &bars.planes];
        self.with_neighbours(passes, Kernel::MultipliersAdjoint, &buffers)
    }
}
