//! Notes where and when the liquid that a window's edits name goes down a drain.

use std::collections::BTreeMap;

use glam::DVec3;

use super::Judge;
use crate::{edits::Keyframe, simulation::State};

#[derive(Clone, Debug, Default)]
pub(crate) struct Losses {
    /// The particles that are still followed, each with where it was last seen.
    followed: Vec<(u32, Option<DVec3>)>,
    /// By id: the step at which a particle was gone, and its last position.
    pub drained: BTreeMap<u32, (usize, DVec3)>,
}

impl Losses {
    pub fn new(judge: &Judge) -> Self {
        let named = judge.edit_keyframes().flat_map(Keyframe::targets).filter(|_| judge.setup.has_drains());
        let followed: BTreeMap<_, _> = named.map(|target| (target.id, None)).collect();
        Self { followed: followed.into_iter().collect(), drained: BTreeMap::new() }
    }

    pub fn observe(&mut self, state: &State) {
        self.followed.retain_mut(|(id, seen)| match (state.row_of(*id), *seen) {
            (None, Some(last)) => self.drained.insert(*id, (state.step, last)).is_some(),
            (row, _) => {
                *seen = row.map(|row| state.position(row));
                true
            }
        });
    }
}
