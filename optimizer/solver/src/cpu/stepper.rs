//! The whole scene on the CPU, or a part of it.

use std::sync::Arc;

use glam::Vec4;
use rayon::prelude::*;
use spillway_core::Result;

use super::{
    lanes::{Lanes, Record},
    layout::Records,
    predict::Input,
    speed,
    step::{self, Workspace},
    tape::{Particle, StepContext, Tape},
    tasks,
};
use crate::{CellGrid, PartStepper, Stepper, World};

pub(super) struct CpuStepper<L: Lanes> {
    world: Arc<World>,
    workspace: Workspace<L>,
    /// Of the last substep.
    tape: Tape<L>,
    /// Of each substep before the last.
    earlier: Vec<Stages<L>>,
}

/// The part of a tape that [`Stepper::stage`] reads.
struct Stages<L: Lanes> {
    records: Vec<Records<L>>,
    slot_of: Vec<u32>,
}

impl<L: Lanes> CpuStepper<L> {
    pub fn new(world: Arc<World>) -> Self {
        let tape = Tape::new(&world, false);
        let stages = |_| Stages { records: tape.stages.clone(), slot_of: Vec::new() };
        Self {
            earlier: (1..world.material.substeps).map(stages).collect(),
            tape,
            workspace: Workspace::default(),
            world,
        }
    }

    fn run_substep(
        &mut self,
        substep: usize,
        [positions, velocities]: [&mut [Vec4]; 2],
        shell: &[Option<u32>],
        driven: &[Vec<Vec4>],
    ) {
        let (cells, material) =
            (CellGrid::around(positions, self.world.solids.dimension), &self.world.material);
        let context = StepContext {
            world: &self.world,
            substep,
            cells: &cells,
            grids: &[],
            frame: &[],
            has_drag: false,
            driven,
        };
        let input = |member: usize| match shell.get(member) {
            Some(&Some(index)) => Input::Driven(index),
            _ => Input::Free(Particle {
                position: Record::from_vec4(positions[member]),
                velocity: Record::from_vec4(velocities[member]),
            }),
        };
        step::forward::<L>(context, positions.len(), input, &mut self.workspace, &mut self.tape);
        let members = (positions, velocities, &self.tape.layout.slot_of).into_par_iter();
        let has_limit = speed::is_needed(material);
        tasks::each_member(members, |(position, velocity, &slot)| {
            let end = self.workspace.motion.in_slot(slot);
            (*position, *velocity) = (end.position.to_vec4(), end.velocity.to_vec4());
            if has_limit {
                *velocity = speed::limit(material, end.velocity).to_vec4().with_w(0.0);
            }
        });
    }
}

impl<L: Lanes> PartStepper for CpuStepper<L> {
    fn advance_within(
        &mut self,
        step: usize,
        [positions, velocities]: [&mut [Vec4]; 2],
        shell: &[Option<u32>],
        stages: &[Vec<Vec4>],
    ) {
        let material = self.world.material;
        // On a worker thread, each pass starts without a hand-over.
        rayon::scope(|_| {
            for substep in 0..material.substeps {
                let driven = stages.get(substep * material.stages_per_substep()..).unwrap_or(&[]);
                self.run_substep(step * material.substeps + substep, [positions, velocities], shell, driven);
                if let Some(kept) = self.earlier.get_mut(substep) {
                    std::mem::swap(&mut kept.records, &mut self.tape.stages);
                    std::mem::swap(&mut kept.slot_of, &mut self.tape.layout.slot_of);
                }
            }
        });
    }
}

impl<L: Lanes> Stepper for CpuStepper<L> {
    fn advance(&mut self, step: usize, positions: &mut [Vec4], velocities: &mut [Vec4]) -> Result<()> {
        self.advance_within(step, [positions, velocities], &[], &[]);
        Ok(())
    }

    fn ease(&mut self, positions: &mut [Vec4]) -> Result<()> {
        let mut velocities = vec![self.world.material.hovering_velocity(); positions.len()];
        rayon::scope(|_| self.run_substep(0, [positions, &mut velocities], &[], &[]));
        Ok(())
    }

    fn stage(&mut self, stage: usize, particles: &[u32]) -> Result<Vec<Vec4>> {
        let per_substep = self.world.material.stages_per_substep();
        let (records, slot_of) = match self.earlier.get(stage / per_substep) {
            Some(Stages { records, slot_of }) => (records, slot_of),
            None => (&self.tape.stages, &self.tape.layout.slot_of),
        };
        let record =
            |&particle: &u32| records[stage % per_substep][slot_of[particle as usize] as usize].to_vec4();
        Ok(particles.iter().map(record).collect())
    }
}
