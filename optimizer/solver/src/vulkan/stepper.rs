//! The whole scene on the device, where it stays between steps.

use std::sync::Arc;

use bytemuck::Zeroable;
use glam::{DVec3, Vec4};
use spillway_core::{Error, Result, geometry::Bounds};
use spillway_shaders::Kernel;

use super::{
    Vulkan,
    blocks::{GridBlock, Status, StepConstants},
    gpu::{Buffer, Device, Recorder, Texel},
    lists::{Lists, Outcome},
    particles::{DeviceParticles, DeviceRules},
    scan::Scan,
    step::Step,
    tape::{Scratch, State, Tape},
    world::DeviceWorld,
};
use crate::{CellGrid, Census, Particles, PreparedField, ResidentScene, Rules, Stepper, World};

/// As in `probe.comp`.
const UNITS_PER_DENSITY: f64 = 1024.0;

pub(super) struct VulkanStepper {
    device: Arc<Device>,
    world: DeviceWorld,
    dimension: usize,
    hovering_velocity: Vec4,
    lists: Lists,
    /// Bound where a window has its control grids.
    no_grids: Buffer,
    status: Buffer,
    rules: DeviceRules,
    particles: DeviceParticles,
    /// `None` until the first step, and when the lists have grown.
    arrays: Option<Arrays>,
}

struct Arrays {
    capacity: usize,
    cells: CellGrid,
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
            rules: DeviceRules::new(&mut recorder, &Rules::default())?,
            particles: DeviceParticles::new(&vulkan.device, 0)?,
            arrays: None,
        };
        recorder.run()?;
        Ok(stepper)
    }

    /// The last step's arrays if they are large enough. Otherwise those are freed first.
    fn take_arrays(&mut self) -> Result<Arrays> {
        let (device, DeviceParticles { count, bounds, capacity, .. }) = (&self.device, &self.particles);
        let (cells, capacity) = (CellGrid::covering(*bounds, *count, self.dimension), *capacity);
        let Some(mut arrays) = self.arrays.take().filter(|arrays| arrays.capacity == capacity) else {
            let tape = Tape::new(device, &self.lists, capacity, self.world.iterations, false)?;
            let mut substeps = vec![(Scratch::new(device, capacity)?, tape); self.world.substeps];
            for (scratch, tape) in &mut substeps[1..] {
                scratch.slot_of = Buffer::new(device, Texel::Uint, capacity)?;
                for stage in &mut tape.stages {
                    *stage = Buffer::new(device, Texel::Vec4, capacity)?;
                }
            }
            return Ok(Arrays { capacity, cells, scan: Scan::new(device, cells.len())?, substeps });
        };
        if arrays.cells.len() != cells.len() {
            arrays.scan = Scan::new(device, cells.len())?;
        }
        Ok(Arrays { cells, ..arrays })
    }

    /// `substep` counts from the start of the scene.
    fn substep<'a>(
        &'a self,
        arrays: &'a Arrays,
        substep: usize,
        members: usize,
        start: &'a State,
    ) -> Step<'a> {
        let (scratch, tape) = &arrays.substeps[substep % arrays.substeps.len()];
        // The kernels read neither sources, shell nor frames here, but each needs something of its type.
        let no_vectors = &start.positions;
        Step {
            world: &self.world,
            constants: StepConstants {
                is_whole_scene: 1,
                ..StepConstants::new(&arrays.cells, substep, self.lists.capacity)
            },
            sources: &self.no_grids,
            carried: start,
            entering: start,
            shell: no_vectors,
            shell_len: 0,
            grids: &self.no_grids,
            frames: no_vectors,
            status: &self.status,
            scan: &arrays.scan,
            end: &self.particles.working,
            pool: None,
            members,
            scratch,
            tape,
        }
    }

    /// Records the first `count` substeps of `step`, under `fields`.
    fn solve(
        &self,
        recorder: &mut Recorder,
        arrays: &Arrays,
        (step, count): (usize, usize),
        fields: &[PreparedField],
    ) -> Result<()> {
        let DeviceParticles { count: members, current, working, .. } = &self.particles;
        let (mut start, first) = (current.clone(), step * self.world.substeps);
        if !fields.is_empty() {
            recorder.copy_array::<Vec4>(&current.velocities, &working.velocities, *members);
            start.velocities = working.velocities.clone();
        }
        for field in fields {
            let field = recorder.array(Texel::Vec4, field)?;
            let buffers = [&self.rules.units, &field, &start.positions, &start.velocities];
            self.substep(arrays, first, *members, &start).each(recorder, Kernel::Replay, &buffers)?;
        }
        recorder.clear(&self.status);
        (first..first + count).try_for_each(|substep| {
            self.substep(arrays, substep, *members, if substep == first { &start } else { working })
                .forward(recorder)
        })
    }

    /// Runs the first `count` substeps of `step`.
    fn run(
        &mut self,
        step: usize,
        count: usize,
        poured: &Particles,
        fields: &[PreparedField],
    ) -> Result<Census> {
        if self.particles.count + poured.ids.len() == 0 {
            self.particles.skip_step();
            return Ok(Census::default());
        }
        let mut recorder = Recorder::for_steps(&self.device, self.lists.capacity, false)?;
        self.particles.append(&mut recorder, poured)?;
        let arrays = self.take_arrays()?;
        self.solve(&mut recorder, &arrays, (step, count), fields)?;
        let status = recorder.download::<Status>(&self.status, 1)?;
        let counts = self.particles.finish(&mut recorder, &self.rules)?;
        let recording = recorder.run()?;
        match self.lists.outcome(recording.output(status)[0])? {
            Outcome::Grown => {
                drop((recording, arrays));
                self.run(step, count, &Particles::default(), fields)
            }
            Outcome::Crowded => Err(Error::device(format_args!(
                "at step {step}, particles are packed too tightly for the Vulkan back end. Check for fluid \
                 that overlaps or is crushed by an obstacle, raise `substeps`, or use --backend cpu"
            ))),
            // The caller sees a runaway in the census, or in the velocities.
            Outcome::Done | Outcome::Runaway => {
                self.arrays = Some(arrays);
                Ok(self.particles.accept(&recording, counts))
            }
        }
    }

    /// Like [`Self::run`], for particles that come from the host and go back there.
    fn run_on(
        &mut self,
        step: usize,
        count: usize,
        positions: &mut [Vec4],
        velocities: &mut [Vec4],
    ) -> Result<()> {
        let ids = vec![0; positions.len()];
        self.load(
            &Particles { ids, positions: positions.to_vec(), velocities: velocities.to_vec() },
            &Rules::default(),
        )?;
        self.run(step, count, &Particles::default(), &[])?;
        let solved = self.read_solved()?;
        positions.copy_from_slice(&solved[0]);
        velocities.copy_from_slice(&solved[1]);
        Ok(())
    }
}

impl Stepper for VulkanStepper {
    fn advance(&mut self, step: usize, positions: &mut [Vec4], velocities: &mut [Vec4]) -> Result<()> {
        self.run_on(step, self.world.substeps, positions, velocities)
    }

    fn ease(&mut self, positions: &mut [Vec4]) -> Result<()> {
        self.run_on(0, 1, positions, &mut vec![self.hovering_velocity; positions.len()])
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

    fn resident(&mut self) -> Option<&mut dyn ResidentScene> {
        Some(self)
    }
}

impl ResidentScene for VulkanStepper {
    fn load(&mut self, particles: &Particles, rules: &Rules) -> Result<()> {
        let mut recorder = Recorder::new(&self.device)?;
        self.rules = DeviceRules::new(&mut recorder, rules)?;
        (self.particles.count, self.particles.bounds) = (0, Bounds::EMPTY);
        self.particles.append(&mut recorder, particles)?;
        recorder.run().map(drop)
    }

    fn step(&mut self, step: usize, poured: &Particles, fields: &[PreparedField]) -> Result<Census> {
        self.run(step, self.world.substeps, poured, fields)
    }

    fn bounds(&self) -> Bounds {
        self.particles.bounds
    }

    fn read(&mut self) -> Result<Particles> {
        self.particles.read(&self.device)
    }

    fn read_solved(&mut self) -> Result<[Vec<Vec4>; 2]> {
        self.particles.read_solved(&self.device)
    }

    fn density_near(&mut self, point: DVec3, reach: f64) -> Result<f64> {
        let members = self.particles.solved_count();
        let Some(arrays) = self.arrays.as_ref().filter(|_| members > 0) else { return Ok(0.0) };
        let mut recorder = Recorder::for_steps(&self.device, self.lists.capacity, false)?;
        let ball = recorder.array(Texel::Vec4, &[point.extend(reach).as_vec4()])?;
        let totals = Buffer::new(&self.device, Texel::Uint, 2)?;
        recorder.clear(&totals);
        let last = self.substep(arrays, self.world.substeps - 1, members, &self.particles.working);
        last.with_neighbours(&mut recorder, Kernel::Probe, &[&ball, last.tape.ends_and_moves().0, &totals])?;
        let totals = recorder.read::<u32>(&totals, 2)?;
        Ok(f64::from(totals[1]) / UNITS_PER_DENSITY / f64::from(totals[0].max(1)))
    }
}
