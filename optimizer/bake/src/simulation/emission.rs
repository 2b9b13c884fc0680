//! Emitters. What they pour depends on the step alone, so ids agree between any two runs.

use std::f64::consts::FRAC_PI_4;

use glam::{DAffine3, DVec3};
use spillway_core::{Result, limits::MAX_PARTICLES};
use spillway_solver::RUNAWAY_SPEED;

use super::{Setup, State, Units};
use crate::scene::{Emitter, Place, Scene, Settings};

/// In rest spacings. At exactly 1, each new layer overlaps whatever has lagged, pushes it, and is
/// pushed back into the next: a wide stream shakes itself to spray.
const LAYER_GAP: f64 = 1.04;

#[derive(Debug)]
pub(super) struct Nozzle {
    emitter: Emitter,
    /// One layer of the stream, in solver units.
    sites: Vec<DVec3>,
}

impl Nozzle {
    pub fn new(emitter: &Emitter, settings: &Settings, units: &Units) -> Result<Self> {
        let spacing = 2.0 * settings.particle_radius;
        let across = particles_across(emitter, settings);
        check_speed(&emitter.place, emitter.velocity, units)?;
        let along = emitter.velocity.normalize();
        let level = if settings.dimension == 2 {
            DVec3::Z
        } else {
            along
                .cross(settings.up())
                .try_normalize()
                .unwrap_or(DVec3::X.cross(along).cross(along).normalize_or(DVec3::Y))
        };
        let offset = |index: usize| (index as f64 - (across - 1.0) / 2.0) * spacing;
        let columns: Vec<_> =
            if settings.dimension == 2 { vec![0.0] } else { (0..across as usize).map(offset).collect() };
        let offsets = (0..across as usize).flat_map(|row| {
            columns.iter().map(move |&column| level.cross(along) * offset(row) + level * column)
        });
        let sites = offsets
            .filter(|offset| offset.length() <= emitter.radius * (1.0 + 1e-6))
            .map(|offset| units.point(emitter.position + offset));
        Ok(Self { emitter: emitter.clone(), sites: sites.collect() })
    }

    /// Adds the layers that have left the disc since the last step, each as far along as it has come.
    pub fn pour(&self, setup: &Setup, state: &mut State) {
        if !self.emitter.steps.contains(&state.step) {
            return;
        }
        let (units, spacing) = (&setup.units, LAYER_GAP * 2.0 * setup.radius());
        let velocity = self.emitter.velocity / units.speed();
        let poured = |steps: f64| steps * velocity.length() / spacing + 1e-6;
        let age = (state.step - self.emitter.steps.start) as f64;
        let first = if age == 0.0 { 0 } else { poured(age - 1.0) as usize + 1 };
        let pose =
            |step: usize| -> DAffine3 { units.map(self.emitter.motion.pose(step as f64 * units.time)) };
        let (now, next) = (pose(state.step), pose(state.step + 1));
        for layer in first..=poured(age) as usize {
            let travelled = velocity.normalize() * ((poured(age) - layer as f64) * spacing);
            for &site in &self.sites {
                let position = now.transform_point3(site + travelled);
                if !setup.is_blocked(state.step, position) {
                    let carried = next.transform_point3(site) - now.transform_point3(site);
                    state.push(position + setup.jitter(state.next_id), now.matrix3 * velocity + carried);
                }
            }
        }
    }

    /// Everything that decides what is poured.
    pub fn identity(&self) -> impl std::fmt::Debug {
        (&self.sites, self.emitter.velocity, &self.emitter.steps, &self.emitter.motion)
    }

    /// A likely mistake, if nothing can come out.
    pub fn warning(&self, setup: &Setup) -> Option<String> {
        let is_blocked = self.emitter.motion.is_still()
            && self.sites.iter().all(|&site| setup.is_blocked(self.emitter.steps.start, site));
        is_blocked.then(|| self.emitter.place.note("this emitter is inside an obstacle or against a wall, so little or nothing comes out; move it clear"))
    }
}

fn particles_across(emitter: &Emitter, settings: &Settings) -> f64 {
    (emitter.radius / settings.particle_radius + 1e-6).round().max(1.0)
}

/// Refuses a `velocity` that would blow up at once.
pub(super) fn check_speed(place: &Place, velocity: DVec3, units: &Units) -> Result<()> {
    let speed = velocity.length() / units.speed();
    if speed > RUNAWAY_SPEED / 5.0 {
        return Err(place.error(format_args!(
            "this liquid would move {speed:.1} kernel radii in one step; lower its `velocity` or `dt`, or check the units of `particle_radius`"
        )));
    }
    Ok(())
}

/// Refuses emitters that are bound to pass the limit of particles, before they pour any.
pub(super) fn check_flow(scene: &Scene, settings: &Settings) -> Result<()> {
    let mut poured = 0.0;
    for emitter in &scene.emitters {
        let across = particles_across(emitter, settings);
        let layer = if settings.dimension == 2 { across } else { FRAC_PI_4 * across * across };
        if layer > (MAX_PARTICLES / 16) as f64 {
            return Err(emitter.place.error(format_args!(
                "this emitter is {across} particles across; check that its `radius` and `particle_radius` are in the same units"
            )));
        }
        // A drain may take the stream away as soon as it appears.
        let most = if scene.drains.is_empty() { usize::MAX } else { 1 };
        let steps = emitter.steps.end.min(settings.steps).saturating_sub(emitter.steps.start).min(most);
        let length = emitter.velocity.length() * settings.dt * steps as f64;
        poured += layer * (length / (2.0 * settings.particle_radius)).ceil();
        if poured > MAX_PARTICLES as f64 {
            return Err(emitter.place.error(format_args!(
                "the emitters would pour {poured:.2e} particles, over the limit of {MAX_PARTICLES}; raise `particle_radius` or check its units, give them a `stop`, or add a [[drain]]"
            )));
        }
    }
    Ok(())
}
