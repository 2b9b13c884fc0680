//! One step of the whole scene: emit, apply templates through the runtime, solve, drain.

use std::sync::Arc;

use glam::{DVec3, Vec4};
use rayon::prelude::*;
use spillway_core::{Error, Result, limits::MAX_PARTICLES};
use spillway_runtime::{Instance, Template};
use spillway_solver::{Backend, RUNAWAY_SPEED, Stepper};

use super::{Setup, State, compression::CompressionMeter, drains::drain, emission::overfill, narrow, widen};

const EASING_ROUNDS: usize = 8;
const PARTICLES_PER_TASK: usize = 4096;
/// In kernel radii per substep. Faster liquid passes through liquid before pressure can act.
const RELIABLE_SPEED: f64 = 1.5;
const TOLERATED_FAST_SHARE: f64 = 0.02;

pub struct Runner {
    pub setup: Arc<Setup>,
    stepper: Box<dyn Stepper>,
    instances: Vec<Instance>,
    compression: CompressionMeter,
    /// The most that all but a tolerated share of the liquid has moved in a substep, if that is too much.
    top_speed: f64,
    /// The step at which the most liquid was too fast, and its share.
    fastest: (usize, f64),
    /// The warning from the first step at which an emitter poured into a full space.
    overfill: Option<String>,
}

/// A step as it was solved: `before` has the emitted particles, and `after` has the drained ones.
pub(crate) struct StepView<'a> {
    pub before: &'a State,
    pub after: &'a State,
    pub stepper: &'a mut dyn Stepper,
}

impl Runner {
    pub fn new(setup: Arc<Setup>, backend: &dyn Backend) -> Result<Self> {
        Ok(Self {
            stepper: backend.stepper(setup.world.clone())?,
            setup,
            instances: Vec::new(),
            compression: CompressionMeter::default(),
            top_speed: 0.0,
            fastest: (0, 0.0),
            overfill: None,
        })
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
        self.begin(state)?;
        let before = if self.setup.drains.is_empty() { Vec::new() } else { state.positions.clone() };
        self.solve(state)?;
        drain(&self.setup, &before, state);
        Ok(())
    }

    pub(crate) fn advance_watched(
        &mut self,
        state: &mut State,
        watch: impl FnOnce(StepView) -> Result<()>,
    ) -> Result<()> {
        self.begin(state)?;
        let before = state.clone();
        self.solve(state)?;
        watch(StepView { before: &before, after: state, stepper: self.stepper.as_mut() })?;
        drain(&self.setup, &before.positions, state);
        Ok(())
    }

    /// A likely mistake, if the steps so far were too long for the liquid's speed or depth.
    pub fn warning(&self) -> Option<String> {
        // Liquid with no room is fast at any `dt`.
        if self.overfill.is_some() {
            return self.overfill.clone();
        }
        let (step, share) = self.fastest;
        let settings = &self.setup.settings;
        let too_fast = (share > TOLERATED_FAST_SHARE).then(|| {
            settings.place.note(format_args!(
                "at step {step}, {:.0}% of the liquid moves over {RELIABLE_SPEED} kernel radii in a substep, too fast to collide reliably; {}",
                100.0 * share,
                settings.substeps_advice((self.top_speed / RELIABLE_SPEED).max(1.1))
            ))
        });
        too_fast.or_else(|| settings.compression_warning(self.compression.worst.0, self.compression.worst.1))
    }

    fn begin(&mut self, state: &mut State) -> Result<()> {
        if state.step == 0 && self.setup.needs_easing {
            self.ease(state)?;
        }
        self.overfill = self.overfill.take().or_else(|| overfill(&self.setup, state));
        self.setup.nozzles.iter().for_each(|nozzle| nozzle.pour(&self.setup, state));
        if state.len() > MAX_PARTICLES || state.next_id > i32::MAX as u32 {
            return Err(self.setup.settings.place.error(format_args!(
                "at step {} the emitters pass the limit of {MAX_PARTICLES} particles at once, or 2^31 in all; give them a `stop`, or add a [[drain]]",
                state.step
            )));
        }
        Ok(())
    }

    /// Solves for pressure with no time passing, and throws away the speed that this would give.
    fn ease(&mut self, state: &mut State) -> Result<()> {
        for _ in 0..EASING_ROUNDS {
            self.stepper.ease(&mut state.positions)?;
        }
        Ok(())
    }

    fn solve(&mut self, state: &mut State) -> Result<()> {
        self.apply_templates(state)?;
        self.stepper.advance(state.step, &mut state.positions, &mut state.velocities)?;
        state.step += 1;
        let material = &self.setup.world.material;
        // A template may squeeze the liquid on purpose.
        if self.instances.is_empty() {
            self.compression.observe(state.step, state.len(), self.stepper.as_mut(), material)?;
        }
        let faster_than = |limit: f64| {
            let limit = limit * material.substeps as f64;
            let is_slower =
                move |velocity: &&Vec4| velocity.truncate().length_squared() < (limit * limit) as f32;
            state.len() - state.velocities.iter().filter(is_slower).count()
        };
        let fast = faster_than(RELIABLE_SPEED);
        if fast > 0 && faster_than(RUNAWAY_SPEED) > 0 {
            if let Some(overfill) = &self.overfill {
                return Err(Error::other(format_args!(
                    "{overfill}. The simulation blew up at step {}",
                    state.step
                )));
            }
            let cause = if self.instances.is_empty() {
                ""
            } else {
                "a template is too strong for this scene's units, "
            };
            return Err(Error::other(self.setup.settings.place.note(format_args!(
                "the simulation blew up at step {}: a particle moved over {RUNAWAY_SPEED} kernel radii. Most likely {cause}`dt` is too large for the speeds, or an obstacle crushes the liquid",
                state.step
            ))));
        }
        let share = fast as f64 / state.len().max(1) as f64;
        if share > TOLERATED_FAST_SHARE {
            let mut speeds: Vec<_> =
                state.velocities.iter().map(|&velocity| widen(velocity).length()).collect();
            let rank = (TOLERATED_FAST_SHARE * state.len() as f64) as usize;
            let speed = *speeds.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1;
            self.top_speed = self.top_speed.max(speed * material.substep());
        }
        if share > self.fastest.1 {
            self.fastest = (state.step, share);
        }
        Ok(())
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
