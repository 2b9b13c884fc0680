//! Emitters. What they pour depends on the step alone, so ids agree between any two runs.

mod blockage;
mod flow;
mod outlet;
mod overfill;
mod probe;
mod schedule;

pub(super) use flow::{check_flow, check_speed};
use glam::{DAffine3, DVec3};
use outlet::Outlet;
pub(super) use overfill::overfill;
pub(super) use probe::may_overfill;
use schedule::Schedule;
use spillway_core::{Result, geometry::scatter};

use super::{Setup, State, Units};
use crate::scene::{Emitter, Settings};

#[derive(Debug)]
pub(super) struct Nozzle {
    emitter: Emitter,
    /// The points of the disc at which particles appear, in solver units.
    sites: Vec<DVec3>,
    schedule: Schedule,
}

/// For each emitter, the particles a second that fill its stream.
pub(crate) fn full_rates(setup: &Setup) -> Vec<f64> {
    setup.nozzles.iter().map(|nozzle| nozzle.schedule.full_rate).collect()
}

impl Nozzle {
    pub fn new(emitter: &Emitter, settings: &Settings, units: &Units) -> Result<Self> {
        let spacing = 2.0 * settings.particle_radius;
        let across = flow::particles_across(emitter, settings);
        check_speed(&emitter.place, emitter.velocity * (1.0 + emitter.scatter), settings)?;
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
        let sites: Vec<_> = offsets
            .filter(|offset| offset.length() <= emitter.radius * (1.0 + 1e-6))
            .map(|offset| units.point(emitter.position + offset))
            .collect();
        let schedule = Schedule::new(emitter, sites.len(), spacing / units.length, units)?;
        Ok(Self { emitter: emitter.clone(), sites, schedule })
    }

    /// Adds the particles that have left the disc since the last step, each as far along as it has come.
    pub fn pour(&self, setup: &Setup, state: &mut State) {
        if !self.emitter.steps.contains(&state.step) {
            return;
        }
        let velocity = self.emitter.velocity / setup.units.speed();
        let (now, next) = (self.pose(setup, state.step), self.pose(setup, state.step + 1));
        let outlet = self.outlet(setup, state.step);
        for (site, distance) in self.schedule.due(state.step - self.emitter.steps.start) {
            let site = self.sites[site];
            if let Some(position) = outlet.place(site, velocity.normalize() * distance) {
                let carried = next.transform_point3(site) - now.transform_point3(site);
                let stray = self.emitter.scatter * velocity.length() * random_in_ball(setup, state.next_id);
                state.push(position + setup.jitter(state.next_id), now.matrix3 * velocity + carried + stray);
            }
        }
    }

    /// Everything that decides what is poured.
    pub fn identity(&self) -> impl std::fmt::Debug {
        let Emitter { velocity, steps, motion, rate, scatter, .. } = &self.emitter;
        (&self.sites, velocity, steps, motion, rate, scatter)
    }

    fn pose(&self, setup: &Setup, step: usize) -> DAffine3 {
        setup.units.map(self.emitter.motion.pose(step as f64 * setup.units.time))
    }

    fn outlet<'a>(&self, setup: &'a Setup, step: usize) -> Outlet<'a> {
        Outlet::new(&self.emitter, self.pose(setup, step), setup, step)
    }
}

/// Evenly spread over the unit ball, or the unit disc in 2D. It depends on the seed and `id` alone.
fn random_in_ball(setup: &Setup, id: u32) -> DVec3 {
    // Ids take 31 bits, so these keys differ from those of the jitter.
    let key = (setup.settings.seed << 32) + u64::from(id) + (1 << 31);
    let mut draws = (0..64).map(|attempt: u64| setup.upright(scatter(key ^ (attempt << 58))));
    draws.find(|draw| draw.length_squared() <= 1.0).unwrap_or_default()
}
