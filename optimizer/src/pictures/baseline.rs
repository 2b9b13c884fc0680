//! The baseline's side of a preview. Its frames are taken as a bake passes them, and cached, so that
//! no step is simulated twice for the sake of a picture.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use spillway_bake::simulation::{BaselineObserver, Cache, State, Timeline, Units};
use spillway_preview::{Recording, UntintedFrame};

use crate::{Monitor, Progress, Result};

pub(super) struct BaselineFrames {
    /// It has no frames, and only knows how to take them.
    recording: Recording,
    /// In rising order.
    steps: Vec<usize>,
    units: Units,
    cache: Option<Arc<Cache>>,
    held: Mutex<Held>,
}

#[derive(Default)]
struct Held {
    /// The frames that no cache took.
    frames: BTreeMap<usize, UntintedFrame>,
    /// Where the bake left the baseline, to go on from for the later frames.
    last_state: Option<State>,
}

impl BaselineFrames {
    pub fn new(recording: Recording, timeline: &Timeline) -> Self {
        let steps = (0..=timeline.setup().settings.steps).filter(|&step| recording.wants(step)).collect();
        Self {
            recording,
            steps,
            units: timeline.setup().units,
            cache: timeline.cache.clone(),
            held: Mutex::default(),
        }
    }

    /// Hands over the frames in order, simulating the baseline for any that are missing.
    pub fn finish(
        &self,
        timeline: &mut Timeline,
        monitor: &dyn Monitor,
        mut receive: impl FnMut(UntintedFrame),
    ) -> Result<()> {
        let (mut held, mut state) = (std::mem::take(&mut *self.held()), timeline.start().clone());
        let task = Progress::new("Simulating the baseline", 0, timeline.setup().settings.steps);
        for &step in &self.steps {
            let cached = || Some(UntintedFrame::from_bytes(&self.cache.as_ref()?.load_derived(step)?));
            if let Some(frame) = held.frames.remove(&step).or_else(cached) {
                receive(frame);
                continue;
            }
            if let Some(last) = held.last_state.take_if(|last| (state.step..=step).contains(&last.step)) {
                state = last;
            }
            timeline.seek(&mut state, step, &task, monitor)?;
            receive(self.capture(&state).0);
        }
        Ok(())
    }

    /// Also says whether the cache took the frame.
    fn capture(&self, state: &State) -> (UntintedFrame, bool) {
        let frame = self.recording.pack(state.step, &state.frame(&self.units));
        let is_cached =
            self.cache.as_ref().is_some_and(|cache| cache.store_derived(state.step, &frame.to_bytes()));
        (frame, is_cached)
    }

    fn has(&self, step: usize) -> bool {
        self.held().frames.contains_key(&step)
            || self.cache.as_ref().is_some_and(|cache| cache.has_derived(step))
    }

    fn held(&self) -> MutexGuard<'_, Held> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl BaselineObserver for BaselineFrames {
    fn wants(&self, step: usize) -> bool {
        self.steps.contains(&step) && !self.has(step)
    }

    fn passing(&self, state: &State) {
        if self.wants(state.step)
            && let (frame, false) = self.capture(state)
        {
            self.held().frames.insert(state.step, frame);
        }
    }

    fn stopped_at(&self, state: State) {
        if self.steps.iter().any(|&later| later > state.step && !self.has(later)) {
            self.held().last_state = Some(state);
        }
    }
}
