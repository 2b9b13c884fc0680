//! Finds a host's stream beside ours. A steady stream looks the same at every step, so any late frame will do.

use glam::DVec3;

use crate::simulation::State;

/// In particle radii: half the thickness of the slice across the stream that is looked in.
const SLICE: f64 = 5.0;
/// Liquid whose velocity along the stream is less than this share of ours has landed, or is spray.
const MOVING_SHARE: f64 = 0.4;
const FEWEST_PARTICLES: usize = 3;

/// The way across the stream from `center`, where ours has `velocity` and is `width` wide, to the host's.
/// `None` if the host has none there.
pub(super) fn offset_across(
    host: &State,
    has_velocities: bool,
    (center, velocity, width): (DVec3, DVec3, f64),
    radius: f64,
) -> Option<DVec3> {
    let along = velocity.try_normalize()?;
    let is_in_slice = |row: &usize| {
        (host.position(*row) - center).dot(along).abs() < SLICE * radius
            && (!has_velocities || host.velocity(*row).dot(along) > MOVING_SHARE * velocity.length())
    };
    let across = |row| (host.position(row) - center).reject_from_normalized(along);
    let offsets: Vec<_> = (0..host.len()).filter(is_in_slice).map(across).collect();
    let around = |middle: DVec3| {
        offsets.iter().filter(move |offset| offset.distance(middle) < 3.0 * width + 2.0 * radius)
    };
    let bodies = offsets.iter().filter(|&&offset| around(offset).nth(FEWEST_PARTICLES - 1).is_some());
    let mut middle = *bodies.min_by(|a, b| a.length().total_cmp(&b.length()))?;
    for _ in 0..4 {
        middle = around(middle).sum::<DVec3>() / around(middle).count() as f64;
    }
    Some(middle)
}
