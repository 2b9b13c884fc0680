//! The baseline's side of a preview. Its shots are taken as the baseline passes for other reasons,
//! and cached, so that no step is simulated twice for the sake of a picture.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    State,
    cache::{Cache, Kind},
};

type Camera = Box<dyn Fn(&State) -> Vec<u8>>;

pub(crate) struct Album {
    /// In rising order.
    pub(super) steps: Vec<usize>,
    camera: Camera,
    pub(super) cached: BTreeSet<usize>,
    /// The shots that no cache took.
    held: BTreeMap<usize, Vec<u8>>,
    /// Where the baseline was left, to go on from for the later shots.
    pub(super) left_at: Option<State>,
}

impl Album {
    /// What `camera` makes of a state must depend on no window or edit.
    pub fn new(steps: Vec<usize>, camera: impl Fn(&State) -> Vec<u8> + 'static) -> Self {
        Self {
            steps,
            camera: Box::new(camera),
            cached: BTreeSet::new(),
            held: BTreeMap::new(),
            left_at: None,
        }
    }

    pub(super) fn lacks_any_after(&self, step: usize) -> bool {
        self.steps.iter().any(|&later| later > step && !self.has(later))
    }

    pub(super) fn offer(&mut self, state: &State, cache: Option<&Cache>) {
        if self.steps.contains(&state.step) && !self.has(state.step) {
            let shot = self.shoot(state, cache);
            if !self.cached.contains(&state.step) {
                self.held.insert(state.step, shot);
            }
        }
    }

    pub(super) fn shoot(&mut self, state: &State, cache: Option<&Cache>) -> Vec<u8> {
        let shot = (self.camera)(state);
        if cache.is_some_and(|cache| cache.store(Kind::Shot, state.step, &shot)) {
            self.cached.insert(state.step);
        }
        shot
    }

    pub(super) fn take(&mut self, step: usize, cache: Option<&Cache>) -> Option<Vec<u8>> {
        self.held.remove(&step).or_else(|| cache?.load(Kind::Shot, step))
    }

    fn has(&self, step: usize) -> bool {
        self.cached.contains(&step) || self.held.contains_key(&step)
    }
}
