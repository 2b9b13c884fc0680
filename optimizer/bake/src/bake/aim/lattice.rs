//! The offsets at which an aimed window is baked, and those between them at which it is checked.

use glam::{DVec3, UVec3};
use spillway_core::geometry::Bounds;
use spillway_runtime::Aim;

use crate::edits::coordinates;

const MAX_SAMPLES_PER_AXIS: u32 = 17;
const MAX_SAMPLES: usize = 81;

/// A sample at each corner of `range`.
pub(super) fn corners(range: Bounds, moves_grid: bool) -> Aim {
    let samples = range.size().to_array().map(|size| if size > 0.0 { 2 } else { 1 });
    Aim { min: range.min, max: range.max, samples, moves_grid }
}

/// The distance from one sample to the next, along each axis.
pub(super) fn intervals(aim: &Aim) -> DVec3 {
    (aim.max - aim.min) / (UVec3::from(aim.samples).as_dvec3() - 1.0).max(DVec3::ONE)
}

/// Halves the widest intervals, which keeps every sample. It returns `None` if they are under `finest`,
/// or there would be too many.
pub(super) fn refined(aim: &Aim, finest: f64) -> Option<Aim> {
    let (axis, mut finer) = (intervals(aim).max_position(), *aim);
    finer.samples[axis] = 2 * aim.samples[axis] - 1;
    let is_affordable = finer.samples[axis] <= MAX_SAMPLES_PER_AXIS && finer.sample_count() <= MAX_SAMPLES;
    (is_affordable && intervals(aim)[axis] > finest).then_some(finer)
}

/// The middle of each cell, where a blend is at its worst. A blend may be right there by symmetry
/// alone, so where cells are few, each is also checked near two of its corners.
pub(super) fn checks(aim: &Aim) -> Vec<DVec3> {
    let cells = (UVec3::from(aim.samples) - 1).max(UVec3::ONE);
    let count = cells.element_product() as usize;
    let shares: &[f64] = if count <= 8 { &[0.5, 0.25, 0.75] } else { &[0.5] };
    let at = |share: f64, cell| aim.min + (coordinates(cell, cells).as_dvec3() + share) * intervals(aim);
    shares.iter().flat_map(|&share| (0..count).map(move |cell| at(share, cell))).collect()
}

#[test]
fn refining_keeps_every_sample_and_checks_lie_between() {
    let offsets = |aim: &Aim| crate::field::sample_offsets(aim).collect::<Vec<_>>();
    let mut aim = corners(Bounds { min: DVec3::new(-1.2, 0.0, 0.1), max: DVec3::new(0.7, 0.0, 0.8) }, false);
    while let Some(finer) = refined(&aim, 0.01) {
        assert!(offsets(&aim).iter().all(|offset| offsets(&finer).contains(offset)));
        aim = finer;
        assert!(checks(&aim).iter().all(|&at| aim.clamp(at) == at && !offsets(&aim).contains(&at)));
    }
    assert_eq!(aim.samples, [9, 1, 5]);
}
