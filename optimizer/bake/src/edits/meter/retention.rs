//! Follows all liquid that comes into a region, and notes which of it leaves again.

use foldhash::{HashMap, HashSet};

use crate::{edits::region::Region, simulation::State};

/// In particle radii: liquid has arrived once it is this deep, and has left once it is one radius outside.
const ARRIVAL_DEPTH: f64 = 2.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Retention {
    /// It watches from this step to that one.
    pub from: usize,
    until: usize,
    /// The last step before any force.
    opens: usize,
    /// Whether it takes over from another, so that liquid on the surface at its start is only passing.
    pub(super) is_continued: bool,
    /// The latest step that it has seen.
    step: Option<usize>,
    pub arrived: HashSet<u32>,
    /// The step at which each particle that left was first outside.
    pub left: HashMap<u32, usize>,
}

impl Retention {
    pub(super) fn new(from: usize, until: usize, opens: usize) -> Self {
        Self { from, until, opens, ..Self::default() }
    }

    pub(super) fn emptied(&self) -> Self {
        Self::new(self.from, self.until, self.opens)
    }

    /// How many particles left before any force could act.
    pub fn left_early(&self) -> usize {
        self.left.values().filter(|&&step| step <= self.opens).count()
    }

    pub(super) fn observe(&mut self, region: &Region, state: &State, radius: f64) {
        if !(self.from..=self.until).contains(&state.step) {
            return;
        }
        // A run that goes back further than what is known already tells the whole story itself.
        if self.step.is_some_and(|known| state.step < known) {
            *self = self.emptied();
        }
        let depth = if self.step.is_none() && !self.is_continued { 0.0 } else { ARRIVAL_DEPTH * radius };
        let bounds = region.bounds(state.step).grown(radius);
        for (row, &id) in state.ids.iter().enumerate() {
            let at = state.position(row);
            if !self.arrived.contains(&id) {
                if bounds.contains(at) && region.distance(state.step, at) < -depth {
                    self.arrived.insert(id);
                }
            } else if region.distance(state.step, at) > radius {
                self.left.entry(id).or_insert(state.step);
            }
        }
        self.step = Some(state.step);
    }
}
