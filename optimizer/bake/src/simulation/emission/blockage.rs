//! Tells the user when solids hold back an emitter's flow, and why.

use glam::DVec3;
use spillway_core::{Diagnostic, geometry::Enclosure};

use super::{
    super::{
        Setup,
        clearance::{Surface, clearance},
        mesh_solids::MeshSolids,
    },
    Nozzle,
};

/// An emitter that pours less than this share of its flow gets a warning.
const TOLERATED_SHARE: f64 = 0.85;
/// The most steps and sites at which the flow is measured.
const SAMPLED_STEPS: usize = 8;
const SAMPLED_SITES: usize = 500;

impl Nozzle {
    /// An emitter that is blocked only for a while, as by a moving valve, gets no warning.
    pub(in crate::simulation) fn warning(&self, setup: &Setup, meshes: &MeshSolids) -> Option<Diagnostic> {
        let (place, radius) = (&self.emitter.place, setup.radius());
        let steps = self.emitter.steps.start..self.emitter.steps.end.min(setup.settings.steps);
        let mut steps = steps.clone().step_by(steps.len().div_ceil(SAMPLED_STEPS).max(1));

        let solid_around = |step| {
            let outlet = self.outlet(setup, step);
            let found = meshes.around(step, outlet.center + outlet.direction * (0.5 * radius));
            found.filter(|found| found.0 >= Enclosure::Shut).map(|found| found.1)
        };
        let first = steps.clone().next()?;
        if let Some(mesh) =
            solid_around(first).filter(|_| steps.clone().all(|step| solid_around(step).is_some()))
        {
            return Some(place.warning("emitter_in_solid", format_args!(
                "this emitter is inside an obstacle, the solid mesh at {}, so its liquid cannot come out; \
                 move it to the surface, or set `hollow = true` on the mesh if it is meant to fill",
                mesh.place.location
            )).with("obstacle", &mesh.place.path));
        }

        let share = steps.by_ref().map(|step| self.poured_share(setup, step)).fold(0.0, f64::max);
        if share >= TOLERATED_SHARE {
            return None;
        }
        let outlet = self.outlet(setup, first);
        let ahead = outlet.center + outlet.direction * (0.5 * radius);
        let cause = match clearance(&setup.world.solids, first, ahead, 2.0 * radius) {
            Some(near) if near.normal.dot(outlet.direction) < -0.2 && near.distance > -radius => {
                let what = if near.surface == Surface::Wall { "a wall of the domain" } else { "an obstacle" };
                format!("faces into {what}; turn its `velocity` away from it, or move it clear")
            }
            Some(near) if near.distance < 0.0 && near.surface == Surface::Solid => {
                "is inside an obstacle; move it to the surface".into()
            }
            _ => "is partly inside an obstacle or a wall; lower its `radius`, or move it clear".into(),
        };
        Some(
            place
                .warning(
                    "emitter_blocked",
                    format_args!(
                        "this emitter pours only {:.0}% of its flow, because it {cause}",
                        100.0 * share
                    ),
                )
                .with("share", share),
        )
    }

    fn poured_share(&self, setup: &Setup, step: usize) -> f64 {
        let outlet = self.outlet(setup, step);
        // Particles appear anywhere along the first step of their way.
        let stride = self.emitter.velocity / setup.units.speed();
        let sites = self.sites.iter().step_by(self.sites.len().div_ceil(SAMPLED_SITES).max(1));
        let tries: Vec<(DVec3, f64)> =
            sites.flat_map(|&site| [0.17, 0.5, 0.83].map(|share| (site, share))).collect();
        let poured = tries.iter().filter(|&&(site, share)| outlet.place(site, stride * share).is_some());
        poured.count() as f64 / tries.len().max(1) as f64
    }
}
