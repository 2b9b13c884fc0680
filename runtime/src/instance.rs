//! One playing copy of a template.

use alloc::vec;
use alloc::vec::Vec;

use glam::DVec3;

use crate::error::require_argument;
use crate::field::Field;
use crate::limits::{MAX_MAGNITUDE, is_bounded};
use crate::placement::Similarity;
use crate::playback::{Schedule, Transport};
use crate::sample::Job;
use crate::{Bounds, Conversion, Error, InstructionSet, Placement, Playback, Positions, Template, Vectors};

/// Steps shorter than this are lost in the rounding of any clock.
const MIN_DT: f64 = 1e-15;

/// One playing copy of a template: where it is, when it plays, and its field over the current step.
///
/// Call [`prepare`](Self::prepare) once in each step. Any number of threads may then add its forces
/// to particles of their own. Settings and commands take effect at the next `prepare`.
///
/// ```
/// use spillway_runtime::{Instance, Placement, Playback, Repeat, Template, glam::DVec3};
///
/// # let template = Template::from_bytes(include_bytes!("../tests/frozen/v1.spw"))?;
/// let mut playback = Playback::starting_at(10.0);
/// playback.repeat = Repeat::Times(3);
/// playback.fade_out = 0.2;
///
/// let mut instance = Instance::new(&template);
/// instance.set_playback(playback)?;
/// instance.set_placement(Placement::at(DVec3::new(5.0, 0.0, 0.0)))?;
///
/// instance.prepare(10.5, 0.01);
/// assert_ne!(instance.acceleration_at(DVec3::new(5.3, 0.5, 0.4)), DVec3::ZERO);
/// instance.prepare(60.0, 0.01);
/// assert!(instance.is_finished());
/// # Ok::<(), spillway_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Instance {
    template: Template,
    conversion: Conversion,
    placement: Placement,
    playback: Playback,
    transport: Transport,
    instruction_set: InstructionSet,
    key_weights: Vec<f64>,
    pub(crate) fields: Vec<Field>,
    /// What the last `prepare` used.
    similarity: Similarity,
    dt: f64,
    playhead: f64,
    finished: bool,
}

/// One sample of an instance's field, for debug drawing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrow {
    /// Where it is, in the host's coordinates.
    pub position: DVec3,
    /// The acceleration that a particle gets there.
    pub acceleration: DVec3,
}

impl Instance {
    /// Plays `template` where and when it was baked. This makes all of the instance's allocations.
    pub fn new(template: &Template) -> Self {
        let (conversion, placement) = Default::default();
        let windows = template.windows();
        let keys = windows.iter().map(|window| window.timing.keys).max().unwrap_or(0);
        Self {
            template: template.clone(),
            conversion,
            placement,
            playback: Playback::default(),
            transport: Transport::default(),
            instruction_set: template.instruction_set,
            key_weights: vec![0.0; keys as usize],
            fields: windows.iter().map(|window| Field::new(window, template.dimension())).collect(),
            similarity: Similarity::new(template.gravity(), &conversion, &placement),
            dt: 0.0,
            playhead: 0.0,
            finished: false,
        }
    }

    /// The template that this plays.
    pub fn template(&self) -> &Template {
        &self.template
    }

    /// Converts to the host's units, up axis and handedness.
    pub fn set_conversion(&mut self, conversion: Conversion) -> Result<(), Error> {
        conversion.validate().map(|()| self.conversion = conversion)
    }

    /// Moves the instance, as often as every step.
    pub fn set_placement(&mut self, placement: Placement) -> Result<(), Error> {
        placement.validate().map(|()| self.placement = placement)
    }

    /// Changes when and how strongly it plays. A new `start` begins afresh: it undoes any stop,
    /// pause or seek.
    pub fn set_playback(&mut self, playback: Playback) -> Result<(), Error> {
        playback.validate()?;
        if playback.start != self.playback.start {
            (self.transport, self.finished) = (Transport::new(playback.start), false);
        }
        self.playback = playback;
        Ok(())
    }

    /// Fades out, over the playback's `fade_out`, and finishes.
    pub fn stop(&mut self) {
        self.transport.stop();
    }

    /// A paused instance exerts no force, and its playhead stands still.
    pub fn set_paused(&mut self, paused: bool) {
        self.transport.paused = paused;
    }

    /// Begins the next step at `playhead`, in the baked scene's seconds. It undoes a stop.
    pub fn seek(&mut self, playhead: f64) -> Result<(), Error> {
        require_argument(is_bounded(playhead), "the playhead must lie within ±1e12 seconds")?;
        self.transport.seek(playhead);
        self.finished = false;
        Ok(())
    }

    /// Uses no instructions wider than `limit`, and returns the set that it will use. The default
    /// is the widest that the processor has. The results are the same bits with each.
    pub fn limit_instruction_set(&mut self, limit: InstructionSet) -> InstructionSet {
        self.instruction_set = self.template.instruction_set.min(limit);
        self.instruction_set
    }

    /// Integrates the time keys over the step `[time, time + dt]`, in seconds on the host's clock.
    ///
    /// Steps may vary, skip or go back: the impulse over an interval does not depend on how it is
    /// sliced. There is no force in a step that is empty or negative, nor if either number is NaN
    /// or beyond ±1e12.
    pub fn prepare(&mut self, time: f64, dt: f64) {
        self.fields.iter_mut().for_each(|field| field.active = false);
        if !is_bounded(time) || !(0.0..=MAX_MAGNITUDE).contains(&dt) {
            return;
        }
        self.similarity = self.current_similarity();
        self.dt = dt;
        let rate = self.similarity.rate();
        let playhead = self.transport.playhead_at(time, rate);
        let length = if self.transport.paused { 0.0 } else { dt * rate };
        let schedule = Schedule::new(&self.template, &self.playback, &self.transport, rate);
        self.playhead = playhead + length;
        self.finished = playhead >= schedule.end;
        if self.transport.paused || dt < MIN_DT || self.playback.strength == 0.0 {
            return;
        }
        for (window, field) in self.template.windows().iter().zip(&mut self.fields) {
            let weights = &mut self.key_weights[..window.timing.keys as usize];
            field.active = schedule.key_integrals(&window.timing, playhead, length, weights);
            if field.active {
                field.fill(window, weights, self.playback.strength / length, &self.similarity);
            }
        }
    }

    /// Adds the mean acceleration over the prepared step to each particle's.
    ///
    /// A particle that is pinned, outside the bounds or at NaN is left alone. It fails, and changes
    /// nothing, if the counts differ or a 3D template meets 2D particles.
    pub fn add_accelerations<'a>(
        &self,
        positions: impl Into<Positions<'a>>,
        accelerations: impl Into<Vectors<'a>>,
    ) -> Result<(), Error> {
        self.add(&positions.into(), &mut accelerations.into(), 1.0)
    }

    /// Adds the prepared step's change of velocity to each particle's: like
    /// [`add_accelerations`](Self::add_accelerations), times `dt`.
    pub fn add_velocities<'a>(
        &self,
        positions: impl Into<Positions<'a>>,
        velocities: impl Into<Vectors<'a>>,
    ) -> Result<(), Error> {
        self.add(&positions.into(), &mut velocities.into(), self.dt as f32)
    }

    fn add(&self, positions: &Positions, vectors: &mut Vectors, factor: f32) -> Result<(), Error> {
        let arrays = [&positions.array, &vectors.array];
        require_argument(arrays[0].count == arrays[1].count, "there must be one vector for each position")?;
        require_argument(
            arrays.iter().all(|array| array.components >= self.template.dimension().axes()),
            "a 3D template needs positions and vectors with three components",
        )?;
        for field in self.fields.iter().filter(|field| field.active) {
            let job = Job { field, positions, vectors, factor };
            // SAFETY: the counts are equal, and the instruction set is at most the detected one.
            unsafe { job.run(self.instruction_set) };
        }
        Ok(())
    }

    /// The mean acceleration over the prepared step at one point. For many particles,
    /// [`add_accelerations`](Self::add_accelerations) is much faster.
    pub fn acceleration_at(&self, position: DVec3) -> DVec3 {
        let mut acceleration = [DVec3::ZERO];
        let added = self.add_accelerations(&[position], &mut acceleration);
        debug_assert!(added.is_ok(), "one 3D particle suits every template");
        acceleration[0]
    }

    /// Whether any window acts in the prepared step. If none does, adding costs nothing.
    pub fn is_active(&self) -> bool {
        self.fields.iter().any(|field| field.active)
    }

    /// Whether it had played to its end, or faded out after a stop, when the prepared step began.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// The baked scene's time at the end of the prepared step, in seconds. It runs on through loops.
    pub fn playhead(&self) -> f64 {
        self.playhead
    }

    /// A box around all of the windows as now placed, outside which there is never a force. For a
    /// 2D template it is infinite across the template's plane.
    pub fn bounds(&self) -> Bounds {
        let similarity = self.current_similarity();
        let windows = self.template.windows().iter();
        windows
            .map(|window| similarity.bounds(&window.grid, self.template.dimension()))
            .fold(Bounds::EMPTY, Bounds::union)
    }

    /// The field at the centre of each cell of each window that acts in the prepared step.
    pub fn arrows(&self) -> impl Iterator<Item = Arrow> {
        let windows = self.template.windows().iter().zip(&self.fields);
        windows
            .filter(|(_, field)| field.active)
            .flat_map(|(window, _)| window.grid.cell_centres())
            .map(|centre| self.similarity.point(centre))
            .map(|position| Arrow { position, acceleration: self.acceleration_at(position) })
    }

    fn current_similarity(&self) -> Similarity {
        Similarity::new(self.template.gravity(), &self.conversion, &self.placement)
    }
}
