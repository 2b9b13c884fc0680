//! A scene's flow under the windows baked so far, with a few checkpoints to go back to.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
    sync::Arc,
};

use spillway_core::Result;
use spillway_runtime::Template;
use spillway_solver::Backend;

use super::{Album, Runner, Setup, State, cache::Cache, seeding};
use crate::{Monitor, Progress, Scene};

/// What the checkpoints may take in memory. The start and the latest are kept regardless.
const CHECKPOINT_BYTES: usize = 160 << 20;
/// States are cached at even intervals, so that the next bake finds one shortly before any window.
const MAX_WAYPOINTS: usize = 48;
/// What they may take of the cache, over all of an ensemble.
const WAYPOINT_BYTES: usize = 256 << 20;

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
    album: Option<Album>,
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
            album: None,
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

    /// With any doubt that the steps simulated so far have raised.
    pub fn all_warnings(&self) -> Vec<String> {
        self.warnings.iter().cloned().chain(self.runner.doubt()).collect()
    }

    pub fn keep_album(&mut self, album: Album) {
        self.album = Some(album);
    }

    /// Hands over the album's shots in order, simulating the baseline for any that are missing.
    /// The flow must be under no template.
    pub fn finish_album(&mut self, monitor: &dyn Monitor, mut receive: impl FnMut(Vec<u8>)) -> Result<()> {
        let Some(mut album) = self.album.take() else { return Ok(()) };
        let (mut state, task) =
            (self.start.clone(), Progress::new("Simulating the baseline", 0, self.setup().settings.steps));
        for step in album.steps.clone() {
            if let Some(shot) = album.take(step, self.cache.as_ref()) {
                receive(shot);
                continue;
            }
            if let Some(left) = album.left_at.take_if(|left| (state.step..=step).contains(&left.step)) {
                state = left;
            }
            self.seek(&mut state, step, &task, monitor)?;
            receive(album.shoot(&state, self.cache.as_ref()).0);
        }
        Ok(())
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

    /// Offers a state of this flow to the album and the cache.
    pub fn passing(&mut self, state: &State) {
        if let Some(album) = self.album.as_mut().filter(|_| state.step <= self.baseline_until) {
            album.offer(state, self.cache.as_ref());
        }
        let affordable = WAYPOINT_BYTES / (state.bytes() * self.scene.bake.ensemble).max(1);
        let since = state.step - self.cached.range(..=state.step).next_back().unwrap_or(&0);
        if since * affordable.min(MAX_WAYPOINTS) >= self.setup().settings.steps {
            self.store(state);
        }
    }

    /// Takes the state at which a pass over this flow ended.
    pub fn leave_at(&mut self, state: State) {
        let is_of_use = |album: &&mut Album| {
            state.step <= self.baseline_until && album.lacks_any_after(state.step, self.cache.as_ref())
        };
        if let Some(album) = self.album.as_mut().filter(is_of_use) {
            album.left_at = Some(state);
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
