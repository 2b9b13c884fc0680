//! The run with no forces, as far as it has been simulated.

use std::{collections::BTreeMap, sync::Arc};

use spillway_bake::simulation::{Setup, State};
use spillway_core::Diagnostic;

use crate::frames::FrameStore;

const CHECKPOINT_BYTES: usize = 256 << 20;

#[derive(Default)]
pub(super) struct Baseline {
    pub frames: FrameStore,
    pub warnings: Vec<Diagnostic>,
    pub setup: Option<Arc<Setup>>,
    /// Whole states to replay from, at multiples of a stride that doubles when they outgrow their room.
    checkpoints: BTreeMap<usize, Arc<State>>,
    stride: usize,
    /// All that the flow depends on.
    pub identity: String,
}

impl Baseline {
    pub fn new(id: u64, identity: String) -> Self {
        Self { frames: FrameStore::new(id, 0), stride: 1, identity, ..Self::default() }
    }

    pub fn latest_state(&self, step: usize) -> Option<Arc<State>> {
        self.checkpoints.range(..=step).next_back().map(|(_, state)| state.clone())
    }

    /// Keeps `state` if its step is a checkpoint.
    pub fn offer(&mut self, state: &State) {
        if state.step.is_multiple_of(self.stride) {
            self.checkpoints.insert(state.step, Arc::new(state.clone()));
        }
        while self.checkpoints.len() > 1 && self.checkpoints.len() * state.bytes() > CHECKPOINT_BYTES {
            self.stride *= 2;
            self.checkpoints.retain(|step, _| step.is_multiple_of(self.stride));
        }
    }
}
