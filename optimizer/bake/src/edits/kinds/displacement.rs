//! The scale and the measure of the edits that move particles to places.

use spillway_core::statistics::figure;

use crate::{
    edits::{
        goals::Term,
        keyframe::Keyframe,
        kind::{ErrorMeasure, MET_SHARE, Mark, Measurement, Scale, TermScale},
        meter::Observed,
        target::center_and_spread,
    },
    simulation::{Setup, Units},
};

/// Nobody sees a miss of one particle radius, so no edit counts as smaller than this, in solver units.
pub(super) fn least_size(setup: &Setup) -> f64 {
    setup.radius() / MET_SHARE
}

/// A share of the move, but no more than the liquid is wide: a long throw must still hit.
fn tolerance(before: &[Observed], setup: &Setup) -> f64 {
    let spread = |one: &Observed| {
        let targets = one.keyframe.targets();
        center_and_spread(targets, targets.iter().map(|target| target.wanted)).1
    };
    let width = 2.0 * (before.iter().map(spread).fold(0.0, f64::max) + setup.radius());
    (MET_SHARE * Observed::rms(before)).min(width).max(setup.radius())
}

pub(super) fn scale(before: &[Observed], setup: &Setup) -> Scale {
    let distance = Observed::rms(before);
    let (size, limit) = (distance.max(least_size(setup)).powi(2), tolerance(before, setup).powi(2));
    Scale { distance, terms: vec![TermScale { term: Term::Main, size, limit }] }
}

pub(super) fn measure(run: &[Observed], before: &[Observed], setup: &Setup) -> Measurement {
    let (length, radius) = (setup.units.length, setup.radius());
    let miss = (Observed::visible_rms(run) / radius, tolerance(before, setup) / radius, "radii");
    Measurement::new(ErrorMeasure::Distance, Observed::rms(run) * length, least_size(setup) * length, miss)
}

pub(super) fn describe(after: &Measurement, before: &Measurement) -> String {
    format!("{:.1} particle radii from its targets; it was {}", after.miss, figure(before.miss))
}

pub(super) fn points(keyframe: &Keyframe, units: &Units) -> Mark {
    Mark::Points(keyframe.targets().iter().map(|target| units.scene_point(target.wanted)).collect())
}
