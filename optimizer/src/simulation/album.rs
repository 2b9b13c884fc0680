//! The baseline's side of a preview. Its shots are taken as the baseline passes for other reasons,
//! and cached, so that no step is simulated twice for the sake of a picture.

use std::collections::BTreeMap;

use super::{
    State,
    cache::{Cache, Kind},
};

type Camera = Box<dyn Fn(&State) -> Vec<u8>>;

pub(crate) struct Album {
    /// In rising order.
    pub(super) steps: Vec<usize>,
    camera: Camera,
    /// The shots that no cache took.
    held: BTreeMap<usize, Vec<u8>>,
    /// Where the baseline was left, to go on from for the later shots.
    pub(super) left_at: Option<State>,
}

impl Album {
    /// What `camera` makes of a state must depend on no window or edit.
    pub fn new(steps: Vec<usize>, camera: impl Fn(&State) -> Vec<u8> + 'static) -> Self {
        Self { steps, camera: Box::new(camera), held: BTreeMap::new(), left_at: None }
    }

    pub(super) fn lacks_any_after(&self, step: usize, cache: Option<&Cache>) -> bool {
        self.steps.iter().any(|&later| later > step && !self.has(later, cache))
    }

    pub(super) fn offer(&mut self, state: &State, cache: Option<&Cache>) {
        if self.steps.contains(&state.step) && !self.has(state.step, cache) {
            let (shot, is_cached) = self.shoot(state, cache);
            if !is_cached {
                self.held.insert(state.step, shot);
            }
        }
    }

    /// Also says whether the cache took the shot.
    pub(super) fn shoot(&self, state: &State, cache: Option<&Cache>) -> (Vec<u8>, bool) {
        let shot = (self.camera)(state);
        let is_cached = cache.is_some_and(|cache| cache.store(Kind::Shot, state.step, &shot));
        (shot, is_cached)
    }

    pub(super) fn take(&mut self, step: usize, cache: Option<&Cache>) -> Option<Vec<u8>> {
        self.held.remove(&step).or_else(|| cache?.load(Kind::Shot, step))
    }

    fn has(&self, step: usize, cache: Option<&Cache>) -> bool {
        self.held.contains_key(&step) || cache.is_some_and(|cache| cache.has(Kind::Shot, step))
    }
}
