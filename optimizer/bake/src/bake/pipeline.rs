//! The whole-scene side of a bake: the runs of the scene, and the windows that already act in them.

use std::{
    iter,
    ops::RangeInclusive,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use glam::DVec3;
use spillway_core::{ErrorKind, Result};
use spillway_runtime::{Template, Window};
use spillway_solver::Backend;

use super::SolveOptions;
use crate::{
    Monitor, Progress,
    edits::Meter,
    field::{Field, assemble, fixed_at},
    scene::Settings,
    shot::Shot,
    simulation::{CropRecorder, Setup, State, Timeline},
    spill::SpillStore,
    verdict::Judge,
    window::{Site, Surroundings, Survey},
};

/// A survey's record may take this fraction of the memory, and so may the steps that are cut from it. The
/// tapes get the rest, since reading a record from disk costs less than simulating a step again.
const MEMORY_PARTS: usize = 8;

/// One version of the shot, and its flow.
pub(super) struct Run {
    pub shot: Shot,
    pub timeline: Timeline,
    pub surroundings: Surroundings,
}

impl Run {
    pub fn survey(
        &mut self,
        sites: &[Site],
        followed: &[u32],
        room: usize,
        crop: Option<&mut CropRecorder>,
        monitor: &dyn Monitor,
    ) -> Result<Survey> {
        let (windows, stores) = ((sites, &self.shot.windows[..]), (SpillStore::new(room), crop));
        Survey::new(&mut self.timeline, windows, self.surroundings.clone(), followed, stores, monitor)
    }
}

pub(super) struct Pipeline<'a> {
    pub backend: &'a dyn Backend,
    pub monitor: &'a dyn Monitor,
    /// The memory budget for recordings and tapes, in bytes.
    pub memory: usize,
    /// The shot as written.
    pub main: Run,
    variations: Vec<Run>,
    pub fields: Vec<Field>,
}

/// One survey of the same windows for each run.
pub(super) struct Surveys {
    pub main: Survey,
    pub variations: Vec<Survey>,
}

/// What some forces did in the scene.
#[derive(Clone)]
pub(super) struct Trial {
    /// One for each window.
    pub meters: Vec<Meter>,
    /// The largest miss of any edit, in multiples of its tolerance.
    pub miss: f64,
}

impl Trial {
    pub fn new(judges: &[Judge], meters: Vec<Meter>) -> Self {
        Self { miss: Judge::worst_of_all(judges, &meters), meters }
    }
}

impl<'a> Pipeline<'a> {
    pub fn new(
        shot: Shot,
        variations: Vec<Shot>,
        options: &'a SolveOptions,
        monitor: &'a dyn Monitor,
    ) -> Result<Self> {
        let (backend, sharers) = (options.device.backend(), 1 + variations.len());
        let run = |shot: Shot| {
            let mut timeline = Timeline::new(&shot.scene, backend, options.cache.as_deref())?;
            timeline.sharers = sharers;
            Result::Ok(Run { shot, timeline, surroundings: Surroundings::default() })
        };
        let main = run(shot)?;
        if main.shot.windows.is_empty() {
            let message = "the scene has no [[window]], so there is no edit to bake; add one, or run it with `spillway simulate`";
            return Err(main.shot.scene.place.error(message).coded("no_window"));
        }
        let variations = variations.into_iter().map(run).collect::<Result<_>>()?;
        let mut pipeline =
            Self { backend, monitor, memory: options.memory, main, variations, fields: Vec::new() };
        pipeline.count_steps_in(&Arc::default());
        Ok(pipeline)
    }

    fn count_steps_in(&mut self, count: &Arc<AtomicUsize>) {
        self.runs().for_each(|run| run.timeline.runner.steps_taken = count.clone());
    }

    /// The steps of all its runs, and of the pipelines that were made from it.
    pub fn whole_scene_steps(&self) -> usize {
        self.main.timeline.runner.steps_taken.load(Ordering::Relaxed)
    }

    /// The same runs under the same fields, as they go when a game sets its aim to `offset`.
    pub fn aimed<'b>(
        &self,
        offset: DVec3,
        options: &'b SolveOptions,
        monitor: &'b dyn Monitor,
    ) -> Result<Pipeline<'b>> {
        let variations = self.variations.iter().map(|run| run.shot.aimed(offset)).collect();
        let mut aimed = Pipeline::new(self.main.shot.aimed(offset), variations, options, monitor)?;
        aimed.count_steps_in(&self.main.timeline.runner.steps_taken);
        let fields = self.fields.iter().map(|field| field.aimed(offset, self.settings()));
        aimed.adopt(fields.collect::<Result<_>>()?)?;
        let parting = first_start(self.fields.iter().filter(|field| field.aim.is_some()));
        for (run, own) in aimed.runs().zip(iter::once(&self.main).chain(&self.variations)) {
            run.surroundings = own.surroundings.clone();
            if !own.shot.has_aimed_obstacles() {
                run.timeline.share_checkpoints(&own.timeline, parting);
            }
        }
        Ok(aimed)
    }

    pub fn setup(&self) -> &Arc<Setup> {
        self.main.timeline.setup()
    }

    pub fn settings(&self) -> &Settings {
        &self.setup().settings
    }

    fn runs(&mut self) -> impl Iterator<Item = &mut Run> {
        iter::once(&mut self.main).chain(&mut self.variations)
    }

    /// The bytes that one run's record may keep in memory.
    pub fn record_room(&self) -> usize {
        self.memory / MEMORY_PARTS / (1 + self.variations.len())
    }

    /// Surveys `sites` with `more` acting too. `followed` has, for each run, particles to record wherever they go.
    pub fn surveys(&mut self, sites: &[Site], more: &[Field], followed: &[Vec<u32>]) -> Result<Surveys> {
        let (room, monitor) = (self.record_room(), self.monitor);
        // Only the CPU simulates crops, and it rounds otherwise than a device.
        let is_exact = self.backend.name() == "cpu";
        self.with_fields(more, |pipeline| {
            let survey = |(index, run): (usize, &mut Run)| {
                let is_plain =
                    more.is_empty() && followed.is_empty() && run.surroundings.stand_ins.is_empty();
                if is_plain && run.timeline.cache.is_some() {
                    return run.survey_through_cache(sites, (room, is_exact), monitor);
                }
                run.survey(sites, followed.get(index).map_or(&[], Vec::as_slice), room, None, monitor)
            };
            let mut variations: Vec<_> = pipeline.runs().enumerate().map(survey).collect::<Result<_>>()?;
            Ok(Surveys { main: variations.remove(0), variations })
        })
    }

    /// Keeps what the surveyed edits selected, for later edits that take the same liquid.
    pub fn remember_selections(&mut self, surveys: &Surveys) {
        for (run, survey) in self.runs().zip(iter::once(&surveys.main).chain(&surveys.variations)) {
            run.surroundings.selections.clone_from(&survey.surroundings.selections);
        }
    }

    pub fn template_with(&self, more: &[Field]) -> Result<Template> {
        assemble(self.settings(), self.fields.iter().chain(more))
    }

    /// What acts while `fields` are optimized, but is not: the earlier windows, and their own steady parts.
    pub fn fixed_windows(&self, fields: &[Field]) -> Result<Vec<Window>> {
        let fixed: Vec<_> =
            self.fields.iter().chain(fields.iter().filter_map(|field| field.steady.as_deref())).collect();
        if fixed.is_empty() {
            return Ok(Vec::new());
        }
        Ok(fixed_at(&assemble(self.settings(), fixed)?, DVec3::ZERO, self.settings())?.windows().to_vec())
    }

    /// From now on `fields` act in every run.
    pub fn adopt(&mut self, fields: Vec<Field>) -> Result<()> {
        self.apply(&fields, first_start(&fields))?;
        self.fields.extend(fields);
        Ok(())
    }

    /// Re-simulates the scene as written with `more` acting too, and measures each judge's keyframes.
    pub fn try_out(&mut self, more: &[Field], judges: &[Judge]) -> Result<Vec<Meter>> {
        self.try_out_watched(more, judges, |_| ())
    }

    /// Like [`Self::try_out`], for forces that are only a candidate. It is `None` if they blow the liquid up.
    pub fn trial(&mut self, more: &[Field], judges: &[Judge]) -> Result<Option<Trial>> {
        let mut meters: Vec<_> = judges.iter().map(|judge| judge.before.fresh()).collect();
        // A loop is also played as long again, unless its steady part cannot drift or the scene has no more steps.
        let may_drift = |field: &Field| field.steady.is_none() && !self.main.timeline.runner.is_cropped();
        for ((judge, meter), _) in judges.iter().zip(&mut meters).zip(more).filter(|one| may_drift(one.1)) {
            judge.extend(meter, (2 * meter.last_step() - judge.opens).min(self.settings().steps));
        }
        match self.measure(more, meters, |_| ()) {
            Err(error) if error.kind() == ErrorKind::Other => Ok(None),
            meters => Ok(Some(Trial::new(judges, meters?))),
        }
    }

    /// Like [`Self::try_out`], and shows `watch` every state.
    pub fn try_out_watched(
        &mut self,
        more: &[Field],
        judges: &[Judge],
        watch: impl FnMut(&State),
    ) -> Result<Vec<Meter>> {
        self.measure(more, judges.iter().map(|judge| judge.before.fresh()).collect(), watch)
    }

    fn measure(
        &mut self,
        more: &[Field],
        mut meters: Vec<Meter>,
        mut watch: impl FnMut(&State),
    ) -> Result<Vec<Meter>> {
        let last = meters.iter().map(Meter::last_step).max().unwrap_or(0);
        let steps = self.settings().steps_in(first_start(more))..=last;
        self.with_fields(more, |pipeline| {
            pipeline.play(steps, "Checking the result", |state| {
                meters.iter_mut().for_each(|meter| meter.observe(state));
                watch(state);
            })
        })?;
        Ok(meters)
    }

    /// Shows `watch` every state of the scene as written over `steps`.
    pub fn play(
        &mut self,
        steps: RangeInclusive<usize>,
        task: &str,
        mut watch: impl FnMut(&State),
    ) -> Result<()> {
        let (timeline, (first, last)) = (&mut self.main.timeline, steps.into_inner());
        let mut state = timeline.checkpoint(first, task, self.monitor)?;
        watch(&state);
        while state.step < last {
            timeline.runner.advance(&mut state)?;
            watch(&state);
            Progress::new(task, state.step - first, last - first).send(self.monitor)?;
        }
        Ok(())
    }

    fn with_fields<T>(&mut self, more: &[Field], work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if more.is_empty() {
            return work(self);
        }
        self.apply(more, first_start(more))?;
        let outcome = work(self);
        self.apply(&[], first_start(more))?;
        outcome
    }

    /// Puts every run under the adopted fields and `more`, which changes nothing before `seconds`.
    fn apply(&mut self, more: &[Field], seconds: f64) -> Result<()> {
        let template = (self.fields.len() + more.len() > 0).then(|| self.template_with(more)).transpose()?;
        self.runs().for_each(|run| run.timeline.set_template(template.as_ref(), seconds));
        Ok(())
    }
}

/// When the first of `fields` opens, in seconds.
pub(super) fn first_start<'a>(fields: impl IntoIterator<Item = &'a Field>) -> f64 {
    fields.into_iter().map(|field| field.timing.start).fold(f64::INFINITY, f64::min)
}
