//! Drains remove the particles that touch them at any time during a step.

use glam::{DVec3, Vec4};
use spillway_core::{
    Diagnostic,
    geometry::{Shape, Tree, Volume},
};
use spillway_solver::ConvexDrain;

use super::{Setup, State, clearance::clearance, widen};
use crate::scene::Place;

/// In particle radii: a particle at rest has its centre about this far from a surface.
const RESTING_DISTANCE: f64 = 1.1;
/// In particle radii: a drain that is this little below a surface counts as flush with it.
const FLUSH: f64 = 0.05;
/// Samples along each side of a drain's box, to find how it lies among the solids.
const SAMPLES: u32 = 16;

#[derive(Debug)]
pub(super) struct Drain {
    volume: Volume,
    /// Its surface, if it lies so flat on a solid that no particle's centre could enter it.
    flat_surface: Option<Tree>,
    /// Liquid can never touch it.
    is_buried: bool,
}

impl Drain {
    /// `shape` is in solver units.
    pub fn new(shape: &Shape, setup: &Setup) -> Self {
        let (solids, reach) = (&setup.world.solids, RESTING_DISTANCE * setup.radius());
        // A plug may be in the drain at first, or a lid come down on it later.
        let steps = [0, setup.settings.steps / 2, setup.settings.steps];
        let points = samples(shape, setup);
        let nearest_solid = |step, point| clearance(solids, step, point, reach);
        let mut tries = points.iter().flat_map(|&point| steps.map(|step| (step, point)));
        let is_open = tries.clone().any(|(step, point)| nearest_solid(step, point).is_none());
        // There must be room for a particle over the surface that the drain lies on.
        let is_touchable = |(step, point)| {
            nearest_solid(step, point).is_some_and(|near| {
                let resting = point + near.normal * (reach - near.distance);
                near.distance >= -FLUSH * setup.radius() && !setup.is_blocked(step, resting)
            })
        };
        let is_flat = !is_open && tries.any(is_touchable);
        Self {
            volume: shape.volume(),
            flat_surface: is_flat.then(|| Tree::new(shape.primitives())),
            is_buried: !is_open && !is_flat,
        }
    }

    pub fn warning(&self, place: &Place) -> Option<Diagnostic> {
        self.is_buried.then(|| {
            place.warning(
                "drain_buried",
                "this drain is outside the domain or inside an obstacle, so no liquid reaches it; move it",
            )
        })
    }

    /// The drain in the form that a device takes. A mesh has no such form.
    pub fn convex(&self, radius: f64) -> Option<ConvexDrain> {
        let Volume::Convex(shape) = self.volume else { return None };
        let reach = if self.flat_surface.is_some() { RESTING_DISTANCE * radius } else { 0.0 };
        Some(ConvexDrain { shape, reach })
    }

    fn catches(&self, from: DVec3, to: DVec3, radius: f64) -> bool {
        let flat_surface = self.flat_surface.as_ref();
        self.volume.meets(from, to)
            || flat_surface.is_some_and(|surface| surface.is_within(to, RESTING_DISTANCE * radius))
    }
}

/// Removes the particles that met a drain on their way from `before`, their positions a step ago.
pub(super) fn drain(setup: &Setup, before: &[Vec4], state: &mut State) {
    let is_kept = |row: usize| {
        let (from, to) = (widen(before[row]), state.position(row));
        !setup.drains.iter().any(|drain| drain.catches(from, to, setup.radius()))
    };
    if !setup.drains.is_empty() {
        *state = state.subset(&state.rows_where(is_kept));
    }
}

/// Points of a shape, within the domain if it reaches there.
fn samples(shape: &Shape, setup: &Setup) -> Vec<DVec3> {
    let (dimension, domain) = (setup.settings.dimension, setup.world.solids.domain);
    let own = shape.bounds(dimension);
    let [min, max] = [own.min, own.max].map(|corner| corner.max(domain.min).min(domain.max));
    let sides = glam::uvec3(SAMPLES, SAMPLES, if dimension == 3 { SAMPLES } else { 0 }) + 1;
    let lattice = (0..sides.element_product()).map(|at| {
        let node = glam::uvec3(at % sides.x, at / sides.x % sides.y, at / (sides.x * sides.y));
        min + (max - min) * node.as_dvec3() / f64::from(SAMPLES)
    });
    match shape.volume() {
        Volume::Convex(primitive) => {
            let onto_shape = |point| {
                let nearest = primitive.nearest(point);
                point - nearest.normal * nearest.distance.max(0.0)
            };
            lattice.map(onto_shape).collect()
        }
        Volume::Mesh(volume) => {
            let mesh = shape.tessellate();
            let faces = mesh.faces().step_by(mesh.triangles.len() / 1000 + 1);
            let on_faces = faces.flat_map(|[a, b, c]| [a, b, c, (a + b + c) / 3.0]);
            lattice.filter(|&point| volume.contains(point)).chain(on_faces).collect()
        }
    }
}
