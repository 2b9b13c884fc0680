//! Tells from a scene that is on a device whether [`overfill`](super::overfill()) needs to see its particles.

use spillway_core::Result;
use spillway_solver::ResidentScene;

use super::{
    super::{Setup, State},
    overfill::{COMPRESSED, INTERVAL, REACH},
};

/// The device sums over neighbours that it found earlier in the step, and so may miss a few.
const MARGIN: f64 = 0.95;

pub(in crate::simulation) fn may_overfill(
    setup: &Setup,
    state: &State,
    scene: &mut dyn ResidentScene,
) -> Result<bool> {
    let domain = setup.world.solids.domain.volume(setup.settings.dimension);
    let (step, is_full) = (state.step, state.total() as f64 * setup.particle_volume() > domain);
    for nozzle in setup.nozzles.iter().filter(|nozzle| nozzle.emitter.steps.contains(&step)) {
        let mut density = || scene.density_near(nozzle.outlet(setup, step).center, REACH);
        if is_full || step.is_multiple_of(INTERVAL) && density()? > MARGIN * COMPRESSED {
            return Ok(true);
        }
    }
    Ok(false)
}
