//! What one particle is asked for.

use glam::DVec3;

/// A keyframe's weights sum to 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub id: u32,
    pub weight: f64,
    pub baseline: DVec3,
    pub wanted: DVec3,
}

pub(super) fn normalized(mut targets: Vec<Target>) -> Vec<Target> {
    let total: f64 = targets.iter().map(|target| target.weight).sum();
    targets.iter_mut().for_each(|target| target.weight /= total);
    targets
}

/// The weighted mean of `points`, one for each target, and their RMS distance from it.
pub(crate) fn center_and_spread(
    targets: &[Target],
    points: impl Iterator<Item = DVec3> + Clone,
) -> (DVec3, f64) {
    let weighted = targets.iter().map(|target| target.weight).zip(points);
    let center: DVec3 = weighted.clone().map(|(weight, point)| point * weight).sum();
    (center, weighted.map(|(weight, point)| point.distance_squared(center) * weight).sum::<f64>().sqrt())
}
