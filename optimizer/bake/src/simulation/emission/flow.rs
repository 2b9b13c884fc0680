//! Refuses speeds and flows that no run could carry, before anything is poured.

use std::f64::consts::FRAC_PI_4;

use glam::DVec3;
use spillway_core::{Result, limits::MAX_PARTICLES};
use spillway_solver::RUNAWAY_SPEED;

use crate::scene::{Emitter, Place, Scene, Settings};

pub(super) fn particles_across(emitter: &Emitter, settings: &Settings) -> f64 {
    (emitter.radius / settings.particle_radius + 1e-6).round().max(1.0)
}

/// Refuses a `velocity` that would blow up at once.
pub(in crate::simulation) fn check_speed(place: &Place, velocity: DVec3, settings: &Settings) -> Result<()> {
    let speed = velocity.length() * settings.substep() / settings.kernel_radius;
    if speed > RUNAWAY_SPEED / 5.0 {
        return Err(place.error(format_args!(
            "this liquid would move {speed:.1} kernel radii in one substep; lower its `velocity` or `dt`, raise `substeps`, or check the units of `particle_radius`"
        )).coded("starts_too_fast"));
    }
    Ok(())
}

/// Refuses emitters that are bound to pass the limit of particles, before they pour any.
pub(in crate::simulation) fn check_flow(scene: &Scene, settings: &Settings) -> Result<()> {
    let mut poured = 0.0;
    for emitter in &scene.emitters {
        let across = particles_across(emitter, settings);
        let layer = if settings.dimension == 2 { across } else { FRAC_PI_4 * across * across };
        if layer > (MAX_PARTICLES / 16) as f64 {
            return Err(emitter.place.error(format_args!(
                "this emitter is {across} particles across; check that its `radius` and `particle_radius` are in the same units"
            )).coded("emitter_too_wide"));
        }
        // A drain may take the stream away as soon as it appears.
        let most = if scene.drains.is_empty() { usize::MAX } else { 1 };
        let steps = emitter.steps.end.min(settings.steps).saturating_sub(emitter.steps.start).min(most);
        let length = emitter.velocity.length() * settings.dt * steps as f64;
        let full = layer * (length / (2.0 * settings.particle_radius)).ceil();
        poured += emitter.rate.map_or(full, |rate| rate * settings.dt * steps as f64);
        if poured > MAX_PARTICLES as f64 {
            return Err(emitter.place.error(format_args!(
                "the emitters would pour {poured:.2e} particles, over the limit of {MAX_PARTICLES}; raise `particle_radius` or check its units, give them a `stop`, or add a [[drain]]"
            )).coded("too_many_particles").with("limit", MAX_PARTICLES));
        }
    }
    Ok(())
}
