//! Decides how long the loops are played on after their keyframes, and whether they have become steady.
//!
//! Each span of steps doubles the time that they have played, so a slow drift shows as well as a quick one.

use super::{Judge, Steadiness};
use crate::{
    edits::{KeyframeTarget, Meter},
    scene::Scene,
};

/// A loop is steady once a doubling adds no more than this to its miss, in tolerances.
const STEADY_RISE: f64 = 0.1;
/// The fewest doublings that can show that, and the most that are played beyond the scene's end.
const FEWEST_DOUBLINGS: usize = 2;
const MOST_DOUBLINGS: usize = 4;
/// The most that is spent: in steps, and in particles times substeps.
const MOST_STEPS: usize = 6_000;
const MOST_WORK: usize = 20_000_000;

/// How far the loops of a replay may be played on.
pub(crate) struct Horizon {
    opens: usize,
    /// They are played at least to this step, and at most to that one.
    least: usize,
    most: usize,
    /// If all liquid is poured, the step at which that ends. A current is bound to run dry after it.
    supplied: usize,
}

impl Horizon {
    /// The first loop `opens` at that step, and the scene has `particles` at the `last` keyframe.
    pub fn new(scene: &Scene, opens: usize, last: usize, particles: usize) -> Self {
        let (settings, doubled) = (&scene.settings, |times: usize| opens + ((last - opens) << times));
        let affordable = last + (MOST_WORK / (particles.max(1) * settings.substeps)).min(MOST_STEPS);
        // What an emitter pours after the scene's end may have nowhere to go.
        let is_pouring = scene.emitters.iter().any(|emitter| emitter.steps.end > last);
        let most = if is_pouring { settings.steps } else { settings.steps.max(doubled(MOST_DOUBLINGS)) };
        let most = most.min(affordable);
        let poured = scene.emitters.iter().map(|emitter| emitter.steps.end).max();
        let supplied = poured.filter(|_| scene.fluids.is_empty()).unwrap_or(usize::MAX);
        Self { opens, least: settings.steps.max(doubled(FEWEST_DOUBLINGS)).min(most), most, supplied }
    }

    /// The step to which a loop should be played next, if what `after` has seen does not decide it.
    pub fn next(&self, judge: &Judge, after: &Meter) -> Option<usize> {
        let played = after.last_step();
        // A loop that is short from the start is played on too, since how it goes on may show why.
        let fails_later = judge.misses_by_span(after).iter().skip(1).any(|&miss| miss > 1.0);
        let is_decided =
            fails_later || (played >= self.least && (is_level(judge, after) || !judge.is_met(after)));
        let has_current =
            judge.before.keyframes().any(|one| matches!(one.target, KeyframeTarget::Current { .. }));
        let most = if has_current { self.most.min(self.supplied) } else { self.most };
        (!is_decided && played < most).then(|| (2 * played - self.opens).max(played + 1).min(most))
    }
}

fn is_level(judge: &Judge, after: &Meter) -> bool {
    matches!(judge.misses_by_span(after)[..], [.., earlier, latest] if latest <= earlier + STEADY_RISE)
}

impl Steadiness {
    /// `None` if the window was not played on.
    pub(crate) fn of(judge: &Judge, after: &Meter) -> Option<Self> {
        let steady = judge.is_met(after) && is_level(judge, after);
        after.spans().skip(1).any(|span| !span.is_empty()).then(|| Self { until: after.last_step(), steady })
    }
}
