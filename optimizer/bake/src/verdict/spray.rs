//! Counts the liquid that forces have torn into single drops.

use spillway_core::{Result, geometry::Bounds};

use crate::{
    edits::Keyframe,
    simulation::{SpatialHash, State},
    window::{Plan, Survey},
};

/// A particle with fewer others than this within a kernel radius is a drop of spray.
const FEWEST_NEIGHBOURS: usize = 2;
/// Any splash has some spray. More than this many drops, and this share of the edited liquid, are worth a word.
const NOTABLE_DROPS: usize = 10;
const NOTABLE_SHARE: f64 = 0.15;

/// The liquid of one window when it closes.
#[derive(Clone)]
pub(crate) struct Spray {
    step: usize,
    ids: Vec<u32>,
    /// How many particles the edits name, or else how many the window holds.
    edited: usize,
    before: usize,
    after: usize,
}

impl Spray {
    pub fn new(survey: &Survey, plan: &Plan, keyframes: &[Keyframe]) -> Result<Self> {
        let step = keyframes.iter().map(Keyframe::last).max().unwrap_or(survey.record.steps().start);
        let (state, bounds) = (survey.record.state(step)?, survey.setup.units.bounds(plan.bounds()));
        let edits = survey.request(plan.index).edits.len();
        let named = keyframes.iter().filter(|keyframe| keyframe.edit < edits).flat_map(Keyframe::targets);
        let mut ids: Vec<_> = named.map(|target| target.id).collect();
        ids.sort_unstable();
        ids.dedup();
        let edited = ids.len();
        ids.extend(
            (0..state.len()).filter(|&row| bounds.contains(state.position(row))).map(|row| state.ids[row]),
        );
        ids.sort_unstable();
        ids.dedup();
        let before = drops(&ids, &state);
        Ok(Self { step, edited: if edited > 0 { edited } else { ids.len() }, ids, before, after: before })
    }

    pub fn observe(&mut self, state: &State) {
        if state.step == self.step {
            self.after = drops(&self.ids, state);
        }
    }

    /// How many more drops there are than in the baseline.
    pub fn added(&self) -> usize {
        self.after.saturating_sub(self.before)
    }

    pub fn is_notable(&self) -> bool {
        self.added() > NOTABLE_DROPS.max((NOTABLE_SHARE * self.edited as f64) as usize)
    }
}

fn drops(ids: &[u32], state: &State) -> usize {
    let points: Vec<_> = ids.iter().filter_map(|&id| Some(state.position(state.row_of(id)?))).collect();
    let around = Bounds::around(points.iter().copied()).grown(1.0);
    let hash = SpatialHash::new(
        (0..state.len()).map(|row| state.position(row)).filter(|&at| around.contains(at)),
        1.0,
    );
    // A particle finds itself too.
    points.into_iter().filter(|&at| hash.near(at).nth(FEWEST_NEIGHBOURS).is_none()).count()
}
