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
