//! A scene in solver units.

use std::sync::Arc;

use glam::DVec3;
use spillway_core::{
    Diagnostic, Result,
    geometry::{Bounds, Primitive, Shape, scatter},
};
use spillway_solver::{Body, Solids, World};

use super::{
    Units,
    drains::Drain,
    emission::{Nozzle, check_flow, check_speed},
    seeding,
};
use crate::scene::{FluidSource, Obstacle, Scene, Settings};

/// In particle radii: enough to break a lattice's symmetry, too little to stir it.
const JITTER: f64 = 0.02;
/// In particle radii: how far a seeded particle must be from a solid.
const CLEARANCE: f64 = 0.9;

#[derive(Debug)]
pub struct Setup {
    /// The scene's, with the radius fitted to a snapshot if there is one.
    pub settings: Settings,
    pub units: Units,
    pub world: Arc<World>,
    pub(super) nozzles: Vec<Nozzle>,
    pub(super) drains: Vec<Drain>,
    /// A snapshot has overlaps, which the first step eases apart before they can turn into speed.
    pub(super) needs_easing: bool,
    pub warnings: Vec<Diagnostic>,
}

impl Setup {
    pub fn new(scene: &Scene) -> Result<Self> {
        let (mut settings, mut warnings) = (scene.settings.clone(), scene.warnings());
        let needs_easing = seeding::fit_to_snapshots(scene, &mut settings, &mut warnings)?;
        let units = Units {
            origin: liquid_bounds(scene).center(),
            length: settings.kernel_radius,
            time: settings.dt,
        };
        let radius = settings.particle_radius / units.length;
        settings.check_fall()?;
        scene.fluids.iter().try_for_each(|fluid| check_speed(&fluid.place, fluid.velocity, &settings))?;
        check_flow(scene, &settings)?;
        let solids = Solids {
            dimension: settings.dimension,
            domain: units.bounds(settings.domain),
            bodies: bodies(&scene.obstacles, &units, radius, settings.substeps),
        };
        let mut setup = Self {
            world: Arc::new(World { material: settings.solver_material(), solids }),
            nozzles: scene
                .emitters
                .iter()
                .map(|emitter| Nozzle::new(emitter, &settings, &units))
                .collect::<Result<_>>()?,
            drains: Vec::new(),
            settings,
            units,
            needs_easing,
            warnings,
        };
        setup.drains =
            scene.drains.iter().map(|drain| Drain::new(&units.shape(&drain.shape), &setup)).collect();
        setup.needs_easing |= seeding::snapshots_touch_solids(scene, &setup);
        Ok(setup)
    }

    /// A particle's radius, in solver units.
    pub fn radius(&self) -> f64 {
        self.world.material.radius
    }

    pub(crate) fn has_drains(&self) -> bool {
        !self.drains.is_empty()
    }

    /// A particle's volume, or area in 2D, in solver units.
    pub fn particle_volume(&self) -> f64 {
        (2.0 * self.radius()).powi(self.settings.dimension as i32)
    }

    /// Whether a particle at `point` would overlap a wall or an obstacle after `step` steps.
    pub(super) fn is_blocked(&self, step: usize, point: DVec3) -> bool {
        self.world.solids.is_within(step, point, CLEARANCE * self.radius())
    }

    /// The scene's axes with up in the middle, so that a scene seeds alike whichever axis is up.
    pub(super) fn upright_axes(&self) -> [usize; 3] {
        match self.settings.up().abs().max_position() {
            0 => [1, 0, 2],
            1 => [0, 1, 2],
            _ => [0, 2, 1],
        }
    }

    pub(super) fn jitter(&self, id: u32) -> DVec3 {
        self.upright(scatter((self.settings.seed << 32) + u64::from(id))) * (JITTER * self.radius())
    }

    /// Gives random numbers to the scene's axes in the same order whichever is up. In 2D, z is 0.
    pub(super) fn upright(&self, noise: DVec3) -> DVec3 {
        let mut vector = DVec3::ZERO;
        for (rank, axis) in self.upright_axes().into_iter().enumerate() {
            vector[axis] = noise[rank];
        }
        vector * self.settings.axes()
    }
}

fn liquid_bounds(scene: &Scene) -> Bounds {
    let settings = &scene.settings;
    let sources = scene.fluids.iter().map(|fluid| match &fluid.source {
        FluidSource::Shape(shape) => shape.bounds(settings.dimension),
        FluidSource::Snapshot(snapshot) => Bounds::around(snapshot.positions.iter().copied()),
    });
    let nozzles = Bounds::around(scene.emitters.iter().map(|emitter| emitter.position));
    let bounds = sources.fold(nozzles, Bounds::union).intersection(settings.domain);
    if bounds.is_empty() { settings.domain } else { bounds }
}

/// A body for each mesh and each moving obstacle, and one for the rest.
fn bodies(obstacles: &[Obstacle], units: &Units, radius: f64, substeps: usize) -> Vec<Body> {
    let primitives = |obstacle: &Obstacle| -> Vec<Primitive> {
        let of_shape = |shape| match units.shape(shape) {
            Shape::Mesh(mesh) => Shape::Mesh(Arc::new(mesh.coarsened(radius))).primitives(),
            convex => convex.primitives(),
        };
        obstacle.shapes.iter().flat_map(of_shape).collect()
    };
    let is_plain =
        |obstacle: &&Obstacle| obstacle.motion.is_still() && !matches!(obstacle.shapes[0], Shape::Mesh(_));
    let (plain, apart): (Vec<_>, Vec<_>) = obstacles.iter().partition(is_plain);
    let body = |obstacle: &Obstacle| {
        let poses =
            obstacle.motion.poses(units.time / substeps as f64).into_iter().map(|pose| units.map(pose));
        Body::new(primitives(obstacle), poses.collect()).with_substeps(substeps)
    };
    let mut bodies = vec![Body::new(plain.into_iter().flat_map(primitives).collect(), Vec::new())];
    bodies.extend(apart.into_iter().map(body));
    bodies.retain(|body| !body.tree.primitives.is_empty());
    bodies
}
