//! The whole scene on the device. Its state comes from the host and goes back there at every step.

use std::sync::Arc;

use bytemuck::Zeroable;
use glam::Vec4;
use spillway_core::{Error, Result};
use spillway_shaders::Kernel;

use super::{
    Vulkan,
    blocks::{GridBlock, Status, StepConstants},
    gpu::{Buffer, Device, Recorder, Texel},
    lists::{Lists, Outcome},
    scan::Scan,
    step::Step,
    tape::{Scratch, State, Tape},
    world::DeviceWorld,
};
use crate::{CellGrid, Stepper, World};

pub(super) struct VulkanStepper {
    device: Arc<Device>,
    world: DeviceWorld,
    dimension: usize,
    hovering_velocity: Vec4,
    lists: Lists,
    /// Bound where a window has its control grids.
    no_grids: Buffer,
    status: Buffer,
    /// `None` until the first step, and when the lists have grown.
    arrays: Option<Arrays>,
}

struct Arrays {
    capacity: usize,
    state: State,
    scan: Scan,
    /// For each substep. They share all arrays but those that [`Stepper::stage`] reads.
    substeps: Vec<(Scratch, Tape)>,
}

impl VulkanStepper {
    pub fn new(vulkan: &Vulkan, world: &World) -> Result<Self> {
        let mut recorder = Recorder::new(&vulkan.device)?;
        let stepper = Self {
            device: vulkan.device.clone(),
            world: DeviceWorld::new(&mut recorder, world)?,
            dimension: world.solids.dimension,
            hovering_velocity: world.material.hovering_velocity(),
            lists: vulkan.lists(world),
            no_grids: recorder.array(Texel::UVec4, &[GridBlock::zeroed(); GridBlock::MOST])?,
            status: Buffer::new(&vulkan.device, Texel::Uint, Status::WORDS)?,
            arrays: None,
        };
        recorder.run()?;
        Ok(stepper)
    }

    /// The last step's arrays if they are large enough. Otherwise those are freed first.
    fn take_arrays(&mut self, particles: usize, cells: &CellGrid) -> Result<Arrays> {
        let device = &self.device;
        // A scene that has outgrown its arrays has an emitter, and will go on growing.
        let capacity = if self.arrays.is_some() { particles + particles / 8 + 1024 } else { particles };
        let Some(mut arrays) = self.arrays.take().filter(|arrays| arrays.capacity >= particles) else {
            let tape = Tape::new(device, &self.lists, capacity, self.world.iterations, false)?;
            let mut substeps = vec![(Scratch::new(device, capacity)?, tape); self.world.substeps];
            for (scratch, tape) in &mut substeps[1..] {
                scratch.slot_of = Buffer::new(device, Texel::Uint, capacity)?;
                for stage in &mut tape.stages {
                    *stage = Buffer::new(device, Texel::Vec4, capacity)?;
                }
            }
            return Ok(Arrays {
                capacity,
                state: State::new(device, capacity)?,
                scan: Scan::new(device, cells)?,
                substeps,
            });
        };
        if !arrays.scan.fits(cells) {
            arrays.scan = Scan::new(device, cells)?;
        }
        Ok(arrays)
    }

    fn step<'a>(&'a self, arrays: &'a Arrays, members: usize, constants: StepConstants) -> Step<'a> {
        let Arrays { state, scan, substeps, .. } = arrays;
        let (scratch, tape) = &substeps[constants.substep as usize % substeps.len()];
        // The kernels read neither sources, shell nor frames here, but each needs something of its type.
        let no_vectors = &state.positions;
        Step {
            world: &self.world,
            constants: StepConstants { is_whole_scene: 1, ..constants },
            sources: &self.no_grids,
            carried: state,
            entering: state,
            shell: no_vectors,
            shell_len: 0,
            grids: &self.no_grids,
            frames: no_vectors,
            end: state,
            status: &self.status,
            pool: None,
            members,
            scan,
            scratch,
            tape,
        }
    }

    /// Runs the first `count` substeps of `step`.
    fn run(
        &mut self,
        step: usize,
        count: usize,
        positions: &mut [Vec4],
        velocities: &mut [Vec4],
    ) -> Result<()> {
        let particles = positions.len();
        if particles == 0 {
            return Ok(());
        }
        let cells = CellGrid::around(positions, self.dimension);
        let arrays = self.take_arrays(particles, &cells)?;
        let mut recorder = Recorder::for_steps(&self.device, self.lists.capacity, false)?;
        recorder.write(&arrays.state.positions, positions)?;
        recorder.write(&arrays.state.velocities, velocities)?;
        let status = &self.status;
        recorder.clear(status);
        for substep in (step * self.world.substeps..).take(count) {
            let constants = StepConstants::new(&cells, substep, self.lists.capacity);
            self.step(&arrays, particles, constants).forward(&mut recorder)?;
        }
        let status = recorder.download::<Status>(status, 1)?;
        let new_positions = recorder.download::<Vec4>(&arrays.state.positions, particles)?;
        let new_velocities = recorder.download::<Vec4>(&arrays.state.velocities, particles)?;
        let recording = recorder.run()?;
        match self.lists.outcome(recording.output(status)[0])? {
            Outcome::Grown => {
                drop((recording, arrays));
                self.run(step, count, positions, velocities)
            }
            Outcome::Crowded => Err(Error::device(format_args!(
                "at step {step}, particles are packed too tightly for the Vulkan back end. Check for fluid \
                 that overlaps or is crushed by an obstacle, raise `substeps`, or use --backend cpu"
            ))),
            // The caller sees a runaway in the velocities.
            Outcome::Done | Outcome::Runaway => {
                positions.copy_from_slice(recording.output(new_positions));
                velocities.copy_from_slice(recording.output(new_velocities));
                self.arrays = Some(arrays);
                Ok(())
            }
        }
    }
}

impl Stepper for VulkanStepper {
    fn advance(&mut self, step: usize, positions: &mut [Vec4], velocities: &mut [Vec4]) -> Result<()> {
        self.run(step, self.world.substeps, positions, velocities)
    }

    fn ease(&mut self, positions: &mut [Vec4]) -> Result<()> {
        self.run(0, 1, positions, &mut vec![self.hovering_velocity; positions.len()])
    }

    fn stage(&mut self, stage: usize, particles: &[u32]) -> Result<Vec<Vec4>> {
        if particles.is_empty() {
            return Ok(Vec::new());
        }
        let substeps = &self.arrays.as_ref().expect("a step has run").substeps;
        let per_substep = substeps[0].1.stages.len();
        let (scratch, tape) = &substeps[stage / per_substep];
        let mut recorder = Recorder::new(&self.device)?;
        let members = recorder.array(Texel::Uint, particles)?;
        let picked = Buffer::new(&self.device, Texel::Vec4, particles.len())?;
        let buffers = [&members, &scratch.slot_of, &tape.stages[stage % per_substep], &picked];
        recorder.dispatch(Kernel::Pick, 0..particles.len(), &(), &buffers)?;
        recorder.read(&picked, particles.len())
    }
}
