//! The whole scene on the CPU.

use std::sync::Arc;

use glam::Vec4;
use rayon::prelude::*;
use spillway_core::Result;

use super::{
    lanes::{Lanes, Record},
    predict::Input,
    step::{self, Workspace},
    tape::{Particle, StepContext, Tape},
    tasks,
};
use crate::{CellGrid, Stepper, World};

pub(super) struct CpuStepper<L: Lanes> {
    world: Arc<World>,
    workspace: Workspace<L>,
    tape: Tape<L>,
}

impl<L: Lanes> CpuStepper<L> {
    pub fn new(world: Arc<World>) -> Self {
        Self { tape: Tape::new(&world, false), workspace: Workspace::default(), world }
    }
}

impl<L: Lanes> Stepper for CpuStepper<L> {
    fn advance(&mut self, step: usize, positions: &mut [Vec4], velocities: &mut [Vec4]) -> Result<()> {
        let cells = CellGrid::around(positions, self.world.solids.dimension);
        let context = StepContext {
            world: &self.world,
            step,
            cells: &cells,
            grids: &[],
            frame: &[],
            has_drag: false,
            driven: &[],
        };
        // On a worker thread, each pass starts without a hand-over.
        rayon::scope(|_| {
            let input = |member: usize| {
                Input::Free(Particle {
                    position: Record::from_vec4(positions[member]),
                    velocity: Record::from_vec4(velocities[member]),
                })
            };
            step::forward::<L>(context, positions.len(), input, &mut self.workspace, &mut self.tape);
            let members = (positions, velocities, &self.tape.layout.slot_of).into_par_iter();
            tasks::each_member(members, |(position, velocity, &slot)| {
                let end = self.workspace.motion.in_slot(slot);
                (*position, *velocity) = (end.position.to_vec4(), end.velocity.to_vec4());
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
