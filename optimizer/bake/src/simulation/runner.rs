//! One step of the whole scene: emit, apply templates through the runtime, solve, drain.
//!
//! On a device, the last three happen there, with the runtime's shader include.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use glam::{DVec3, IVec3, Vec4};
use rayon::prelude::*;
use spillway_core::{Diagnostic, Error, ErrorKind, Result, limits::MAX_PARTICLES};
use spillway_runtime::{Instance, Template};
use spillway_solver::{Backend, Cpu, Material, PartStepper, RUNAWAY_SPEED, Stepper};

use super::{
    Crop, Setup, State,
    compression::CompressionMeter,
    drains::drain,
    emission::{may_overfill, overfill},
    narrow,
    residence::{Residence, prepared_fields},
    speeds::{self, SpeedMeter},
    widen,
};

const EASING_ROUNDS: usize = 8;
const PARTICLES_PER_TASK: usize = 4096;

pub struct Runner {
    pub setup: Arc<Setup>,
    /// How many steps of the whole scene it has taken. Runners may share one count.
    pub steps_taken: Arc<AtomicUsize>,
    stepper: Box<dyn Stepper>,
    /// If there is one, only this part of the scene is simulated.
    crop: Option<(Arc<Crop>, Box<dyn PartStepper>)>,
    /// It is used only if the stepper keeps the scene on a device.
    residence: Residence,
    instances: Vec<Instance>,
    compression: CompressionMeter,
    speeds: SpeedMeter,
    /// The warning from the first step at which an emitter poured into a full space.
    overfill: Option<(usize, Diagnostic)>,
}

/// A step as it was solved: `before` has the emitted particles, and `after` has the drained ones.
pub(crate) struct StepView<'a> {
    pub before: &'a State,
    pub after: &'a State,
    stepper: &'a mut dyn Stepper,
    material: Material,
}

impl StepView<'_> {
    /// For each substep, the cell in which each particle looked for neighbours.
    pub fn cells(&mut self) -> Result<Vec<Vec<IVec3>>> {
        let rows = self.before.rows_where(|_| true);
        let cells_in = |substep: usize| {
            let predicted = self.stepper.stage(substep * self.material.stages_per_substep(), &rows)?;
            Ok(predicted.into_iter().map(|at| at.truncate().floor().as_ivec3()).collect())
        };
        (0..self.material.substeps).map(cells_in).collect()
    }

    /// For each stage of [`Stepper::stage`], the records of `rows`.
    pub fn stages(&mut self, rows: &[u32]) -> Result<Vec<Vec<Vec4>>> {
        (0..self.material.stage_count()).map(|stage| self.stepper.stage(stage, rows)).collect()
    }
}

impl Runner {
    pub fn new(setup: Arc<Setup>, backend: &dyn Backend) -> Result<Self> {
        Ok(Self {
            stepper: backend.stepper(setup.world.clone())?,
            residence: Residence::new(&setup, speeds::limits(&setup.world.material)),
            setup,
            steps_taken: Arc::default(),
            crop: None,
            instances: Vec::new(),
            compression: CompressionMeter::default(),
            speeds: SpeedMeter::default(),
            overfill: None,
        })
    }

    /// It can take only the steps that `crop` has.
    pub(super) fn in_crop(setup: Arc<Setup>, crop: Arc<Crop>) -> Result<Self> {
        let crop = Some((crop, Cpu::fastest().part_stepper(setup.world.clone())));
        Ok(Self { crop, ..Self::new(setup, &Cpu::fastest())? })
    }

    pub(crate) fn is_cropped(&self) -> bool {
        self.crop.is_some()
    }

    pub fn set_templates(&mut self, templates: &[Template]) {
        self.instances = templates.iter().map(Instance::new).collect();
    }

    pub fn add_template(&mut self, template: &Template) {
        self.instances.push(Instance::new(template));
    }

    /// Aims the templates that have been added. `offset` is in scene units.
    pub fn set_aim(&mut self, offset: DVec3) -> Result<()> {
        self.instances.iter_mut().try_for_each(|instance| instance.set_aim(offset)).map_err(Error::input)
    }

    pub fn advance(&mut self, state: &mut State) -> Result<()> {
        self.advance_unseen(state)?;
        self.fetch(state)
    }

    /// Like [`Self::advance`], but the particles may stay on the device. `state` is then good only for this
    /// runner's next step, until one of the other two ways to advance has filled it again.
    pub fn advance_unseen(&mut self, state: &mut State) -> Result<()> {
        let is_on_device = self.stepper.resident().is_some();
        if is_on_device && self.residence.host_drains {
            return self.advance_watched(state, |_| Ok(()));
        }
        self.begin(state)?;
        if is_on_device || self.setup.drains.is_empty() {
            return self.solve(state);
        }
        let before = state.positions.clone();
        self.solve(state)?;
        drain(&self.setup, &before, state);
        Ok(())
    }

    pub(crate) fn advance_watched(
        &mut self,
        state: &mut State,
        watch: impl FnOnce(StepView) -> Result<()>,
    ) -> Result<()> {
        self.fetch(state)?;
        self.begin(state)?;
        let (before, material) = (state.clone(), self.setup.world.material);
        self.solve(state)?;
        let Some(scene) = self.stepper.resident() else {
            let stepper = self.crop.as_mut().map_or(self.stepper.as_mut(), |crop| crop.1.as_mut());
            watch(StepView { before: &before, after: state, stepper, material })?;
            drain(&self.setup, &before.positions, state);
            return Ok(());
        };
        let [positions, velocities] = scene.read_solved()?;
        let after = State { ids: before.ids.clone(), positions, velocities, on_device: 0, ..*state };
        watch(StepView { before: &before, after: &after, stepper: self.stepper.as_mut(), material })?;
        if state.on_device < after.len() {
            return self.fetch(state);
        }
        // The device drained nothing, so this is what it holds.
        self.residence.remember(&after);
        *state = after;
        if self.residence.host_drains {
            drain(&self.setup, &before.positions, state);
        }
        Ok(())
    }

    /// A likely mistake, if the steps so far were too long for the liquid's speed or depth.
    pub fn warning(&self) -> Option<Diagnostic> {
        let (settings, (step, lost)) = (&self.setup.settings, self.compression.worst);
        // Liquid with no room is fast at any `dt`.
        self.overfill
            .clone()
            .map(|found| found.1)
            .or_else(|| self.speeds.warning(settings))
            .or_else(|| settings.compression_warning(step, lost))
    }

    /// Forgets what the steps after `step` gave cause to warn of, since other forces will act there.
    pub(crate) fn forget_after(&mut self, step: usize) {
        self.speeds.forget_after(step);
        self.overfill.take_if(|found| found.0 > step);
    }

    fn fetch(&mut self, state: &mut State) -> Result<()> {
        self.stepper.resident().map_or(Ok(()), |scene| self.residence.fetch(scene, state))
    }

    fn begin(&mut self, state: &mut State) -> Result<()> {
        if let Some((crop, _)) = &self.crop {
            if state.step >= *crop.steps().end() {
                return Err(Error::other(format_args!(
                    "the recording ends at step {}; bake without --draft",
                    state.step
                )));
            }
            crop.begin(state);
            return Ok(());
        }
        self.steps_taken.fetch_add(1, Relaxed);
        if state.step == 0 && self.setup.needs_easing {
            self.ease(state)?;
        }
        if let Some(scene) = self.stepper.resident() {
            if state.on_device > 0 && self.overfill.is_none() && may_overfill(&self.setup, state, scene)? {
                self.residence.fetch(scene, state)?;
            }
            self.residence.send(scene, state)?;
        }
        if state.on_device == 0 {
            self.overfill =
                self.overfill.take().or_else(|| Some((state.step, overfill(&self.setup, state)?)));
        }
        self.setup.nozzles.iter().for_each(|nozzle| nozzle.pour(&self.setup, state));
        if state.total() > MAX_PARTICLES || state.next_id > i32::MAX as u32 {
            return Err(self.setup.settings.place.error(format_args!(
                "at step {} the emitters pass the limit of {MAX_PARTICLES} particles at once, or 2^31 in all; give them a `stop`, or add a [[drain]]",
                state.step
            )).coded("too_many_particles").with("limit", MAX_PARTICLES));
        }
        Ok(())
    }

    /// Solves for pressure with no time passing, and throws away the speed that this would give.
    fn ease(&mut self, state: &mut State) -> Result<()> {
        self.residence.forget();
        for _ in 0..EASING_ROUNDS {
            self.stepper.ease(&mut state.positions)?;
        }
        Ok(())
    }

    /// On a device this drains too, and leaves `state` there.
    fn solve(&mut self, state: &mut State) -> Result<()> {
        let (particles, material) = (state.total(), self.setup.world.material);
        let [fast, runaways] = match self.stepper.resident() {
            Some(scene) => {
                let fields = prepared_fields(&mut self.instances, state.step, self.setup.units)?;
                self.residence.step(scene, state, &fields)?.reaching
            }
            None => {
                self.apply_templates(state)?;
                if let Some((crop, stepper)) = &mut self.crop {
                    crop.solve(stepper.as_mut(), state);
                } else {
                    self.stepper.advance(state.step, &mut state.positions, &mut state.velocities)?;
                    state.step += 1;
                }
                speeds::count_reaching(&material, &state.velocities)
            }
        };
        // A template may squeeze the liquid on purpose.
        if self.instances.is_empty() && self.crop.is_none() {
            self.compression.observe(state.step, particles, self.stepper.as_mut(), &material)?;
        }
        if runaways > 0 {
            return Err(self.blow_up(state.step));
        }
        self.speeds.observe(state.step, (fast, particles), &material, || match self.stepper.resident() {
            Some(scene) => scene.read_solved().map(|[_, velocities]| velocities),
            None => Ok(state.velocities.clone()),
        })
    }

    fn blow_up(&self, step: usize) -> Error {
        if let Some((_, overfill)) = self.overfill.clone() {
            return Error::of(ErrorKind::Other, overfill)
                .followed_by(format_args!(". The simulation blew up at step {step}"));
        }
        let cause =
            if self.instances.is_empty() { "" } else { "a template is too strong for this scene's units, " };
        let message = format!(
            "the simulation blew up at step {step}: a particle moved over {RUNAWAY_SPEED} kernel radii. Most likely {cause}`dt` is too large for the speeds, or an obstacle crushes the liquid"
        );
        Error::of(ErrorKind::Other, Diagnostic::new("blew_up", message).at(&self.setup.settings.place))
            .with("step", step)
    }

    fn apply_templates(&mut self, state: &mut State) -> Result<()> {
        let units = self.setup.units;
        self.instances
            .iter_mut()
            .for_each(|instance| instance.prepare(state.step as f64 * units.time, units.time));
        if self.instances.is_empty() {
            return Ok(());
        }
        let (instances, gravity) = (&self.instances, self.setup.settings.gravity * units.time);
        let tasks = state
            .positions
            .par_chunks(PARTICLES_PER_TASK)
            .zip(state.velocities.par_chunks_mut(PARTICLES_PER_TASK));
        tasks.try_for_each(|(positions, velocities)| {
            let positions: Vec<_> = positions.iter().map(|&at| units.scene_point(widen(at))).collect();
            // Drag acts after gravity, which the solver adds later.
            let falling: Vec<_> =
                velocities.iter().map(|&velocity| widen(velocity) * units.speed() + gravity).collect();
            let mut steered = falling.clone();
            for instance in instances {
                instance.add_velocities(&positions[..], &mut steered[..]).map_err(Error::other)?;
            }
            for ((velocity, steered), falling) in velocities.iter_mut().zip(steered).zip(falling) {
                *velocity += narrow((steered - falling) / units.speed());
            }
            Ok(())
        })
    }
}
