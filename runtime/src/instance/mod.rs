//! One playing copy of a template.

mod apply;

use alloc::vec;
use alloc::vec::Vec;

use glam::DVec3;

pub use apply::FieldSample;

use crate::error::require_argument;
use crate::field::Field;
use crate::limits::{MAX_MAGNITUDE, is_bounded};
use crate::motion::Motion;
use crate::placement::Similarity;
use crate::playback::{Schedule, Transport};
use crate::{Bounds, Conversion, Error, InstructionSet, Placement, Playback, Template};

/// One playing copy of a template: where it is, when it plays, and its field over the current step.
///
/// Call [`prepare`](Self::prepare) once in each step. Any number of threads may then add its forces
/// to particles of their own. Settings and commands take effect at the next `prepare`.
///
/// ```
/// use spillway_runtime::{Instance, Placement, Playback, Repeat, Template, glam::DVec3};
///
/// # let template = Template::from_bytes(include_bytes!("../../tests/frozen/v1.spw"))?;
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
    /// In the host's units and axes.
    aim: DVec3,
    transport: Transport,
    pub(crate) instruction_set: InstructionSet,
    key_weights: Vec<f64>,
    pub(crate) fields: Vec<Field>,
    /// What the last `prepare` used.
    pub(crate) dt: f64,
    /// When that step ends on the host's clock, if there has been one.
    step_end: Option<f64>,
    playhead: f64,
    finished: bool,
}

/// One sample of an instance's field, for debug drawing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrow {
    /// Where it is, in the host's coordinates.
    pub position: DVec3,
    /// The acceleration that a particle gets there. With drag, that is a particle at rest.
    pub acceleration: DVec3,
}

impl Instance {
    /// Plays `template` where and when it was baked. This makes all of the instance's allocations.
    pub fn new(template: &Template) -> Self {
        let (conversion, placement) = Default::default();
        let windows = template.windows();
        let keys = windows.iter().map(|window| window.timing.keys).max().unwrap_or(0);
        let similarity = Similarity::new(template.gravity(), &conversion, &placement);
        Self {
            template: template.clone(),
            conversion,
            placement,
            playback: Playback::default(),
            aim: DVec3::ZERO,
            transport: Transport::default(),
            instruction_set: template.instruction_set,
            key_weights: vec![0.0; keys as usize],
            fields: windows
                .iter()
                .map(|window| Field::new(window, template.dimension(), similarity))
                .collect(),
            dt: 0.0,
            step_end: None,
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
        conversion.validate()?;
        if conversion != self.conversion {
            self.teleport();
        }
        self.conversion = conversion;
        Ok(())
    }

    /// Moves the instance, as often as every step.
    ///
    /// Drag acts on the liquid's velocity relative to the instance, so liquid that it holds is carried
    /// along. Each move is spread over the steps that follow, for as long as it came after the last one,
    /// so it does not matter how frames are cut into steps. To jump, also call
    /// [`teleport`](Self::teleport).
    pub fn set_placement(&mut self, placement: Placement) -> Result<(), Error> {
        placement.validate().map(|()| self.placement = placement)
    }

    /// Moves the targets of the aimed windows by `offset`, in the host's units and axes, as often as
    /// every step. Each window clamps it to its own [range](crate::Aim), which turns and scales with
    /// the instance, and a window without aim ignores it. It fails, and changes nothing, on NaN.
    ///
    /// Where the aim moves a window's grid, that carries held liquid as a change of placement does.
    pub fn set_aim(&mut self, offset: DVec3) -> Result<(), Error> {
        require_argument(!offset.is_nan(), "the aim must not be NaN")?;
        self.aim = offset.clamp(DVec3::splat(-MAX_MAGNITUDE), DVec3::splat(MAX_MAGNITUDE));
        Ok(())
    }

    /// Makes any change of placement or aim before the next [`prepare`](Self::prepare) a jump: the
    /// instance is at rest in that step, and does not throw the liquid that it lands in.
    pub fn teleport(&mut self) {
        self.fields.iter_mut().for_each(|field| field.motion = Motion::default());
    }

    /// Changes when and how strongly it plays. A new `start` begins afresh: it undoes any stop,
    /// pause or seek, and [teleports](Self::teleport).
    pub fn set_playback(&mut self, playback: Playback) -> Result<(), Error> {
        playback.validate()?;
        if playback.start != self.playback.start {
            (self.transport, self.finished) = (Transport::new(playback.start), false);
            let rate = self.current_similarity().rate();
            self.playhead = self.step_end.map_or(0.0, |end| (end - playback.start) * rate);
            self.teleport();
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
        (self.playhead, self.finished) = (playhead, false);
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
        let similarity = self.current_similarity();
        let aim = similarity.to_baked(self.aim);
        for (window, field) in self.template.windows().iter().zip(&mut self.fields) {
            field.place(window, time, dt, &similarity, aim);
        }
        (self.dt, self.step_end) = (dt, Some(time + dt));
        let rate = similarity.rate();
        let playhead = self.transport.playhead_at(time, rate);
        let length = if self.transport.paused { 0.0 } else { dt * rate };
        let schedule = Schedule::new(&self.template, &self.playback, &self.transport, rate);
        self.playhead = playhead + length;
        self.finished = playhead >= schedule.end;
        if self.transport.paused || dt < crate::limits::MIN_DT || self.playback.strength == 0.0 {
            return;
        }
        for (window, field) in self.template.windows().iter().zip(&mut self.fields) {
            let weights = &mut self.key_weights[..window.timing.keys as usize];
            field.active = schedule.key_integrals(&window.timing, playhead, length, weights);
            if field.active {
                field.fill(window, weights, self.playback.strength / length, aim);
            }
        }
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
    /// After a [`seek`](Self::seek) or a new `start`, it is at once where the next step will begin.
    pub fn playhead(&self) -> f64 {
        self.playhead
    }

    /// A box around all of the windows as now placed and aimed, outside which there is never a force.
    /// For a 2D template it is infinite across the template's plane.
    pub fn bounds(&self) -> Bounds {
        let similarity = self.current_similarity();
        let aim = similarity.to_baked(self.aim);
        let windows = self.template.windows().iter();
        windows
            .map(|window| {
                let similarity = similarity.shifted(window.aim_range().grid_shift(aim));
                similarity.bounds(&window.grid, self.template.dimension())
            })
            .fold(Bounds::EMPTY, Bounds::union)
    }

    /// The field at the centre of each cell of each window that acts in the prepared step.
    pub fn arrows(&self) -> impl Iterator<Item = Arrow> {
        let windows = self.template.windows().iter().zip(&self.fields);
        windows
            .filter(|(_, field)| field.active)
            .flat_map(|(window, field)| {
                window.grid.cell_centres().map(|centre| field.similarity.point(centre))
            })
            .map(|position| Arrow { position, acceleration: self.field_at(position).acceleration })
    }

    fn current_similarity(&self) -> Similarity {
        Similarity::new(self.template.gravity(), &self.conversion, &self.placement)
    }
}
