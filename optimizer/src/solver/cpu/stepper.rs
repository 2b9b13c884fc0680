//! The whole scene on the CPU.

use std::sync::Arc;

use glam::Vec4;
use rayon::prelude::*;

use super::{
    lanes::{Lanes, Record},
    neighbours::Search,
    predict::Input,
    step,
    tape::{Particle, StepContext, Tape},
};
use crate::{
    Result,
    solver::{CellGrid, Stepper, World},
};

pub(super) struct CpuStepper<L: Lanes> {
    world: Arc<World>,
    search: Search<L::Scalar>,
    tape: Tape<L::Scalar>,
}

impl<L: Lanes> CpuStepper<L> {
    pub fn new(world: Arc<World>) -> Self {
        Self { tape: Tape::new(&world, false), search: Search::default(), world }
    }
}

impl<L: Lanes> Stepper for CpuStepper<L> {
    fn advance(&mut self, step: usize, positions: &mut [Vec4], velocities: &mut [Vec4]) -> Result<()> {
        let cells = CellGrid::around(positions, self.world.solids.dimension);
        let context =
            StepContext { world: &self.world, step, cells: &cells, grids: &[], frame: &[], driven: &[] };
        // On a worker thread, each pass starts without a hand-over.
        rayon::scope(|_| {
            let input = |member: usize| {
                Input::Free(Particle {
                    position: Record::from_vec4(positions[member]),
                    velocity: Record::from_vec4(velocities[member]),
                })
            };
            step::forward::<L>(context, positions.len(), input, &mut self.search, &mut self.tape);
            let members = (positions, velocities).into_par_iter().enumerate();
            members.with_min_len(2048).for_each(|(member, (position, velocity))| {
                let end = self.tape.end_of(member);
                (*position, *velocity) = (end.position.to_vec4().with_w(0.0), end.velocity.to_vec4());
            });
        });
        Ok(())
    }

    fn stage(&mut self, stage: usize, particles: &[u32]) -> Result<Vec<Vec4>> {
        let record = |&particle: &u32| {
            self.tape.stages[stage][self.tape.layout.slot_of[particle as usize] as usize].to_vec4()
        };
        Ok(particles.iter().map(record).collect())
    }
}
