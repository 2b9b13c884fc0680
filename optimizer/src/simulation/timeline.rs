//! A scene's flow under the windows baked so far, with a few checkpoints to go back to.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
    sync::Arc,
};

use spillway_runtime::Template;

use super::{Runner, Setup, State, cache::Cache, seeding};
use crate::{Monitor, Progress, Result, Scene, solver::Backend};

/// What the checkpoints may take in memory. The start and the latest are kept regardless.
const CHECKPOINT_BYTES: usize = 160 << 20;
/// A baseline is cached at the steps of its preview if each state is at most this large.
const PREVIEW_STATE_BYTES: usize = 4 << 20;

pub(crate) struct Timeline {
    pub scene: Scene,
    pub runner: Runner,
    pub warnings: Vec<String>,
    start: State,
    checkpoints: BTreeMap<usize, State>,
    /// Up to and including this step, the flow is the baseline.
    baseline_until: usize,
    cache: Option<Cache>,
    cached: BTreeSet<usize>,
    /// Steps that are worth caching in passing.
    preview_steps: Vec<usize>,
}

impl Timeline {
    pub fn new(scene: Scene, backend: &dyn Backend, cache_folder: Option<&Path>) -> Result<Self> {
        let setup = Arc::new(Setup::new(&scene)?);
        let mut warnings = setup.warnings.clone();
        let start = seeding::seed(&scene, &setup, &mut warnings)?;
        let cache = cache_folder.and_then(|folder| Cache::open(folder, &setup, &start, backend));
        Ok(Self {
            runner: Runner::new(setup, backend)?,
            cached: cache.iter().flat_map(Cache::steps).collect(),
            checkpoints: BTreeMap::new(),
            baseline_until: usize::MAX,
            preview_steps: Vec::new(),
            scene,
            warnings,
            start,
            cache,
        })
    }

    pub fn setup(&self) -> &Arc<Setup> {
        &self.runner.setup
    }

    pub fn start(&self) -> &State {
        &self.start
    }

    pub fn cache_in_passing(&mut self, steps: Vec<usize>) {
        self.preview_steps = steps;
    }

    /// From now on the flow is under `template`, which changes nothing before `seconds`.
    pub fn set_template(&mut self, template: Option<&Template>, seconds: f64) {
        let step = |seconds: f64| self.setup().settings.steps_in(seconds);
        let starts =
            template.iter().flat_map(|template| template.windows()).map(|window| step(window.timing().start));
        let (baseline_until, unchanged_until) = (starts.min().unwrap_or(usize::MAX), step(seconds));
        self.baseline_until = baseline_until;
        self.checkpoints.retain(|&step, _| step <= unchanged_until);
        self.runner.set_templates(template.cloned().as_slice());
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
            self.runner.advance(state)?;
            self.passing(state);
            Progress::new(task.task, state.step, task.total).send(monitor)?;
        }
        Ok(())
    }

    /// Offers a state of this flow to the cache.
    pub fn passing(&mut self, state: &State) {
        if state.bytes() <= PREVIEW_STATE_BYTES && self.preview_steps.contains(&state.step) {
            self.store(state);
        }
    }

    fn store(&mut self, state: &State) {
        let is_new = (1..=self.baseline_until).contains(&state.step) && !self.cached.contains(&state.step);
        if is_new && self.cache.as_ref().is_some_and(|cache| cache.store(state)) {
            self.cached.insert(state.step);
        }
    }

    fn latest_known(&mut self, from: usize, to: usize) -> Option<State> {
        let checkpoint = self.checkpoints.range(..=to).next_back().filter(|known| *known.0 >= from);
        let newer = checkpoint.map_or(from, |known| known.0 + 1);
        while let Some(&step) =
            self.cached.range(..=to.min(self.baseline_until)).next_back().filter(|&&step| step >= newer)
        {
            match self.cache.as_ref().and_then(|cache| cache.load(step)) {
                Some(state) => return Some(state),
                None => self.cached.remove(&step),
            };
        }
        checkpoint.map(|known| known.1.clone())
    }
}
