//! Notices an emitter that pours into a space that is already full. It cannot stall there, because
//! its particles would then depend on the flow, and ids would differ between runs.

use glam::DVec3;
use spillway_core::Diagnostic;

use super::super::{Setup, State, spatial_hash::SpatialHash};

/// Steps between two measurements of the liquid around the emitters.
pub(super) const INTERVAL: usize = 8;
/// In kernel radii: how far from an emitter its liquid is measured.
pub(super) const REACH: f64 = 2.0;
/// Densities relative to rest. At a free surface the density is well under 1.
pub(super) const COMPRESSED: f64 = 1.25;
const COMPRESSED_AT_TOP: f64 = 1.0;

/// A warning if an emitter is pouring in `state`, and there is no room for its liquid.
pub(in crate::simulation) fn overfill(setup: &Setup, state: &State) -> Option<Diagnostic> {
    let step = state.step;
    let mut pouring = setup.nozzles.iter().filter(|nozzle| nozzle.emitter.steps.contains(&step));
    let advice = "give the emitter a `stop` before then, add a [[drain]], or make more room";
    let domain = setup.world.solids.domain.volume(setup.settings.dimension);
    if state.len() as f64 * setup.particle_volume() > domain {
        let message =
            format_args!("at step {step} the domain is full, and this emitter still pours; {advice}");
        return Some(pouring.next()?.emitter.place.warning("overfilled", message).with("step", step));
    }
    if !step.is_multiple_of(INTERVAL) {
        return None;
    }
    let overfull = pouring.find(|nozzle| is_full_around(nozzle.outlet(setup, step).center, setup, state))?;
    Some(
        overfull
            .emitter
            .place
            .warning(
                "overfilled",
                format_args!("at step {step} the space that this emitter pours into is full; {advice}"),
            )
            .with("step", step),
    )
}

/// The bottom of a deep pool is compressed too, but only liquid in a full space is so up to its top.
fn is_full_around(center: DVec3, setup: &Setup, state: &State) -> bool {
    let positions = || (0..state.len()).map(|row| state.position(row));
    let within = |reach: f64| positions().filter(move |at| at.distance_squared(center) < reach * reach);
    let (near, scale) = (within(REACH).collect::<Vec<_>>(), setup.world.material.density_scale);
    let around = SpatialHash::new(within(REACH + 1.0), 1.0);
    if near.iter().map(|&at| around.density_sum(at) * scale).sum::<f64>() <= COMPRESSED * near.len() as f64 {
        return false;
    }
    let (all, up) = (SpatialHash::new(positions(), 1.0), setup.settings.up());
    let highest_near = |at: DVec3| all.points_near(at).max_by(|a, b| a.dot(up).total_cmp(&b.dot(up)));
    let mut top = near[0];
    while let Some(higher) = highest_near(top).filter(|higher| higher.dot(up) > top.dot(up)) {
        top = higher;
    }
    all.density_sum(top) * scale > COMPRESSED_AT_TOP
}
