//! A window's `settle`: after its edits, the liquid returns to what it does in the baseline.

use glam::DVec3;
use spillway_core::Result;

use crate::{
    edits::{
        keyframe::{Keyframe, KeyframeTarget},
        target::Target,
        transport::transport,
    },
    simulation::{BaselineRecord, Setup, State},
};

/// The positions and the velocities that the baseline has at `step`, for the particles of `keyframes`
/// and all others in `is_near`. They are weighed as if only the former counted, so that a small
/// edit's return is not lost in a mean over a whole pool.
pub(crate) fn keyframes(
    number: usize,
    step: usize,
    keyframes: &[Keyframe],
    is_near: impl Fn(DVec3) -> bool,
    record: &BaselineRecord,
    setup: &Setup,
) -> Result<[Keyframe; 2]> {
    let state = record.state(step)?;
    let last = keyframes.iter().rfind(|keyframe| !keyframe.places().is_empty());
    let moved = last.map_or(&[][..], Keyframe::places);
    let is_moved = |row: usize| moved.binary_search_by_key(&state.ids[row], |target| target.id).is_ok();
    let liquid = state.subset(&state.rows_where(|row| is_moved(row) || is_near(state.position(row))));
    let weight = 1.0 / if moved.is_empty() { liquid.len() } else { moved.len() } as f64;
    let targets = |value: fn(&State, usize) -> DVec3| -> Vec<_> {
        let target = |row| Target {
            id: liquid.ids[row],
            weight,
            baseline: value(&liquid, row),
            wanted: value(&liquid, row),
        };
        (0..liquid.len()).map(target).collect()
    };
    let (mut positions, mut velocities) = (targets(State::position), targets(State::velocity));
    if last.is_some_and(|keyframe| matches!(keyframe.target, KeyframeTarget::Figure(_))) {
        // A figure has mixed its particles, so each takes the nearest place that is free.
        let rows: Vec<_> =
            moved.iter().filter_map(|target| Some((liquid.row_of(target.id)?, target.wanted))).collect();
        let homes: Vec<_> = rows.iter().map(|&(row, _)| liquid.position(row)).collect();
        let flow =
            rows.iter().map(|&(row, _)| liquid.velocity(row)).sum::<DVec3>() / rows.len().max(1) as f64;
        if !homes.is_empty() {
            let places = transport(rows.iter().map(|row| row.1).collect(), &homes, setup.settings.dimension);
            for (&(row, _), place) in rows.iter().zip(places) {
                (positions[row].wanted, velocities[row].wanted) = (place, flow);
            }
        }
    }
    let keyframe = |edit, target| Keyframe { edit, ..Keyframe::new(0, step..=step, target) };
    Ok([
        keyframe(number, KeyframeTarget::Positions(positions)),
        keyframe(number + 1, KeyframeTarget::Velocities(velocities)),
    ])
}
