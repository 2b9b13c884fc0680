//! A scene's flow under the windows baked so far, with a few checkpoints to go back to.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
    sync::Arc,
};

use spillway_core::{Diagnostic, Result};
use spillway_runtime::Template;
use spillway_solver::Backend;
use xxhash_rust::xxh3::xxh3_64;

use super::{Crop, Runner, Setup, State, cache::Cache, seeding};
use crate::{Monitor, Progress, scene::Scene};

/// What the checkpoints may take in memory. The start and the latest are kept regardless.
const CHECKPOINT_BYTES: usize = 160 << 20;
/// States are cached at even intervals, so that the next bake finds one shortly before any window.
const MAX_CACHED_STATES: usize = 48;
/// What they may take of the cache, over all of an ensemble.
const CACHED_STATE_BYTES: usize = 256 << 20;

/// Sees the baseline's states as they are simulated for a bake, so that it need not simulate them again.
pub trait BaselineObserver: Send + Sync {
    /// On a device, only the states that someone wants are brought back to be passed.
    fn wants(&self, step: usize) -> bool;

    fn passing(&self, state: &State);

    /// A pass over the baseline ended at this state.
    fn stopped_at(&self, state: State);
}

pub struct Timeline {
    pub observer: Option<Arc<dyn BaselineObserver>>,
    pub runner: Runner,
    pub warnings: Vec<Diagnostic>,
    start: State,
    template: Option<Template>,
    checkpoints: BTreeMap<usize, State>,
    /// Up to and including this step, the flow is the baseline.
    baseline_until: usize,
    pub cache: Option<Arc<Cache>>,
    /// How many timelines share the cache.
    pub sharers: usize,
    cached: BTreeSet<usize>,
}

impl Timeline {
    pub fn new(scene: &Scene, backend: &dyn Backend, cache_folder: Option<&Path>) -> Result<Self> {
        let setup = Arc::new(Setup::new(scene)?);
        let mut warnings = setup.warnings.clone();
        let start = seeding::seed(scene, &setup, &mut warnings)?;
        let cache =
            cache_folder.and_then(|folder| Cache::open(folder, &setup, &start, backend)).map(Arc::new);
        Ok(Self {
            runner: Runner::new(setup, backend)?,
            cached: cache.iter().flat_map(|cache| cache.steps()).collect(),
            checkpoints: BTreeMap::new(),
            baseline_until: usize::MAX,
            observer: None,
            sharers: 1,
            template: None,
            warnings,
            start,
            cache,
        })
    }

    /// The part of this flow that `crop` has, under the same template. It starts at the crop's first step.
    pub(crate) fn cropped(&self, crop: Arc<Crop>) -> Result<Self> {
        let mut cropped = Self {
            start: crop.start.clone(),
            runner: Runner::in_crop(self.setup().clone(), crop)?,
            cached: BTreeSet::new(),
            checkpoints: BTreeMap::new(),
            baseline_until: usize::MAX,
            observer: None,
            sharers: self.sharers,
            template: None,
            warnings: Vec::new(),
            cache: None,
        };
        cropped.set_template(self.template.as_ref(), 0.0);
        Ok(cropped)
    }

    /// A digest of the template that the flow is under.
    pub(crate) fn forces(&self) -> u64 {
        self.template.as_ref().map_or(0, |template| xxh3_64(&template.to_bytes()))
    }

    pub fn setup(&self) -> &Arc<Setup> {
        &self.runner.setup
    }

    pub fn start(&self) -> &State {
        &self.start
    }

    /// With any warning that the steps simulated so far have raised.
    pub fn all_warnings(&self) -> Vec<Diagnostic> {
        self.warnings.iter().cloned().chain(self.runner.warning()).collect()
    }

    /// From now on the flow is under `template`, which changes nothing before `seconds`.
    pub fn set_template(&mut self, template: Option<&Template>, seconds: f64) {
        let step = |seconds: f64| self.setup().settings.steps_in(seconds);
        let starts =
            template.iter().flat_map(|template| template.windows()).map(|window| step(window.timing().start));
        let (baseline_until, unchanged_until) = (starts.min().unwrap_or(usize::MAX), step(seconds));
        self.baseline_until = baseline_until;
        self.checkpoints.retain(|&step, _| step <= unchanged_until);
        self.runner.forget_after(unchanged_until);
        self.template = template.cloned();
        self.runner.set_templates(self.template.as_slice());
    }

    /// Takes the checkpoints of `other`, whose flow is the same as this one until `seconds`.
    pub fn share_checkpoints(&mut self, other: &Self, seconds: f64) {
        let shared = other.checkpoints.range(..=self.setup().settings.steps_in(seconds));
        self.checkpoints.extend(shared.map(|(&step, state)| (step, state.clone())));
    }

    /// The state after `step` steps, which is kept as a checkpoint.
    pub fn checkpoint(&mut self, step: usize, task: &str, monitor: &dyn Monitor) -> Result<State> {
        let mut state = self.start.clone();
        self.seek(&mut state, step, &Progress::new(task, 0, step), monitor)?;
        self.store(&state);
        self.checkpoints.insert(step, state.clone());
        while self.checkpoints.len() > 1
            && self.checkpoints.values().map(State::bytes).sum::<usize>() > CHECKPOINT_BYTES
        {
            let spare = *self.checkpoints.keys().rfind(|&&other| other != step).expect("there are two");
            self.checkpoints.remove(&spare);
        }
        Ok(state)
    }

    /// Brings `state` forward to `step`, skipping ahead where a later state is known.
    pub fn seek(
        &mut self,
        state: &mut State,
        step: usize,
        task: &Progress,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        if let Some(known) = self.latest_known(state.step + 1, step) {
            *state = known;
        }
        while state.step < step {
            let next = state.step + 1;
            let is_observed = self.observer.as_ref().is_some_and(|observer| observer.wants(next));
            let is_cached = self.cache.is_some() && self.is_cache_due(next, state.bytes());
            if next == step || next <= self.baseline_until && (is_observed || is_cached) {
                self.runner.advance(state)?;
                self.passing(state);
            } else {
                self.runner.advance_unseen(state)?;
            }
            Progress::new(task.task, state.step, task.total).send(monitor)?;
        }
        Ok(())
    }

    /// Offers a state of this flow to the observer and the cache.
    pub fn passing(&mut self, state: &State) {
        if let Some(observer) = self.observer.as_ref().filter(|_| state.step <= self.baseline_until) {
            observer.passing(state);
        }
        if self.is_cache_due(state.step, state.bytes()) {
            self.store(state);
        }
    }

    fn is_cache_due(&self, step: usize, bytes: usize) -> bool {
        let affordable = CACHED_STATE_BYTES / (bytes * self.sharers).max(1);
        let since = step - self.cached.range(..=step).next_back().unwrap_or(&0);
        since * affordable.min(MAX_CACHED_STATES) >= self.setup().settings.steps
    }

    /// Takes the state at which a pass over this flow ended.
    pub fn leave_at(&mut self, state: State) {
        if let Some(observer) = self.observer.as_ref().filter(|_| state.step <= self.baseline_until) {
            observer.stopped_at(state);
        }
    }

    fn store(&mut self, state: &State) {
        let is_new = (1..=self.baseline_until).contains(&state.step) && !self.cached.contains(&state.step);
        if is_new && self.cache.as_ref().is_some_and(|cache| cache.store_state(state)) {
            self.cached.insert(state.step);
        }
    }

    fn latest_known(&mut self, from: usize, to: usize) -> Option<State> {
        let checkpoint = self.checkpoints.range(..=to).next_back().filter(|known| *known.0 >= from);
        let newer = checkpoint.map_or(from, |known| known.0 + 1);
        while let Some(&step) =
            self.cached.range(..=to.min(self.baseline_until)).next_back().filter(|&&step| step >= newer)
        {
            match self.cache.as_ref().and_then(|cache| cache.load_state(step)) {
                Some(state) => return Some(state),
                None => self.cached.remove(&step),
            };
        }
        checkpoint.map(|known| known.1.clone())
    }
}

#[test]
fn a_warning_goes_with_the_forces_that_it_was_raised_under() {
    let text = "simulation = { dt = 0.005, steps = 9, substeps = 1, particle_radius = 0.01, gravity = [0, 0], domain = { min = [0, 0], max = [9, 1] } }
        fluid = [{ sphere = { center = [0.5, 0.5], radius = 0.05 }, velocity = [20, 0] }]";
    let data: crate::shot::SceneData = toml::from_str(text).unwrap();
    let scene = crate::shot::Shot::new(&data, &data.assets).unwrap().scene;
    let mut timeline = Timeline::new(&scene, crate::Device::cpu().backend(), None).unwrap();
    let codes = |timeline: &Timeline| Vec::from_iter(timeline.all_warnings().iter().map(|one| one.code));
    timeline.checkpoint(3, "", &()).unwrap();
    timeline.set_template(None, 0.01);
    assert_eq!(codes(&timeline), ["fast_liquid"], "its first steps stay as they were");
    timeline.set_template(None, 0.0);
    assert_eq!(codes(&timeline), [""; 0]);
}
