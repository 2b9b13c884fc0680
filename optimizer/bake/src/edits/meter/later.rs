//! What a loop's edits ask at steps after those that were optimized.

use std::ops::RangeInclusive;

use spillway_core::geometry::{Bounds, Shape};

use super::{Meter, Observed, retention::Retention};
use crate::{
    edits::{
        edit::Edit,
        keyframe::{Keyframe, KeyframeTarget},
        selection::Selection,
        target::{Target, center_and_spread, normalized},
    },
    simulation::{Setup, State},
};

/// How often an edit that does not last is repeated in one span of later steps.
const REPEATS: usize = 6;

/// The liquid that a stream's keyframe is to take when a run reaches `step`. In solver units.
#[derive(Clone, Debug)]
pub(super) struct Reselection {
    pub step: usize,
    shape: Shape,
    bounds: Bounds,
}

impl Reselection {
    /// What `target` asks of the liquid that is selected in `state`.
    pub fn applied(&self, target: &KeyframeTarget, state: &State) -> KeyframeTarget {
        let Selection { particles, weights, .. } = Selection::inside(&self.shape, self.bounds, state);
        let at_start = |(row, &weight)| {
            let at = particles.position(row);
            Target { id: particles.ids[row], weight, baseline: at, wanted: at }
        };
        let mut targets = normalized(weights.iter().enumerate().map(at_start).collect());
        if let KeyframeTarget::Inside { region, .. } = target {
            return KeyframeTarget::Inside { region: region.clone(), particles: targets };
        }
        let wanted = |targets: &[Target]| center_and_spread(targets, targets.iter().map(|one| one.wanted));
        let KeyframeTarget::Group(model) = target else { return target.clone() };
        let ((goal, allowed), (center, spread)) = (wanted(model), wanted(&targets));
        let scale = if spread > 0.0 { allowed / spread } else { 0.0 };
        targets.iter_mut().for_each(|target| target.wanted = goal + (target.wanted - center) * scale);
        KeyframeTarget::Group(targets)
    }
}

impl Meter {
    /// Adds a span of steps up to `until`, in which a loop of `period` steps must still meet its `edits`.
    pub fn extend(&mut self, edits: &[Edit], period: usize, until: usize, setup: &Setup) {
        let steps = self.last_step() + 1..=until;
        if steps.is_empty() {
            return;
        }
        let span = edits.iter().enumerate().flat_map(|(number, edit)| {
            let own: Vec<_> = self.observed.iter().filter(|one| one.keyframe.edit == number).collect();
            continuation(edit, &own, period, &steps, setup)
        });
        self.later.push((until, span.collect()));
    }
}

/// Edits that pick their liquid by what the baseline does at their keyframe have none.
fn continuation(
    edit: &Edit,
    own: &[&Observed],
    period: usize,
    steps: &RangeInclusive<usize>,
    setup: &Setup,
) -> Vec<Observed> {
    let Some(&first) = own.first() else { return Vec::new() };
    let at = |one: &Observed, steps| one.renewed(Keyframe { steps, ..one.keyframe.clone() });
    let delayed =
        |one: &Observed, delay: usize| at(one, one.keyframe.first() + delay..=one.keyframe.last() + delay);
    // Delays by whole periods that put the steps from `start` to `end` within the span.
    let delays = |start: usize, end: usize| {
        let earliest = steps.start().saturating_sub(start).div_ceil(period);
        let periods = earliest..steps.end().saturating_sub(end) / period + 1;
        periods.clone().rev().step_by(periods.len().div_ceil(REPEATS).max(1)).map(move |count| count * period)
    };
    let is_kept = first.keyframe.lasts() && first.keyframe.last() > edit.when.last();
    match (&first.keyframe.target, edit.parts().select) {
        _ if first.retention.is_some() => {
            let mut retention = Retention::new(*steps.start(), *steps.end(), 0);
            retention.is_continued = true;
            vec![Observed { retention: Some(retention), ..at(first, steps.clone()) }]
        }
        (KeyframeTarget::Figure(_) | KeyframeTarget::Current { .. } | KeyframeTarget::KeepOut { .. }, _) => {
            match is_kept {
                true => vec![at(first, steps.clone())],
                false => {
                    let delays = delays(first.keyframe.first(), first.keyframe.last());
                    delays.map(|delay| delayed(first, delay)).collect()
                }
            }
        }
        // Held liquid mixes in time, which nobody sees, so only its centre and its size count.
        (KeyframeTarget::Positions(targets), _) if is_kept => {
            let keyframe = Keyframe::new(0, steps.clone(), KeyframeTarget::Group(targets.clone()));
            vec![first.renewed(Keyframe { edit: first.keyframe.edit, ..keyframe })]
        }
        (KeyframeTarget::Group(_) | KeyframeTarget::Inside { .. }, Some(select))
            if edit.when.selection < edit.when.first() && edit.options.from_edit.is_none() =>
        {
            let (shape, phase) = (setup.units.shape(select), first.keyframe.phase);
            let (bounds, selected) = (shape.bounds(setup.settings.dimension), edit.when.selection + phase);
            let repeat = |delay: usize| {
                let reselection = Reselection { step: selected + delay, shape: shape.clone(), bounds };
                let alike = own.iter().filter(move |one| one.keyframe.phase == phase);
                alike.map(move |one| Observed {
                    reselection: Some(reselection.clone()),
                    ..delayed(one, delay)
                })
            };
            delays(selected, edit.when.last() + phase).flat_map(repeat).collect()
        }
        _ => Vec::new(),
    }
}
