//! The insides of mesh obstacles. The solver knows only their surfaces.

use std::cell::OnceCell;

use glam::DVec3;
use spillway_core::geometry::{Bounds, Enclosure, MeshSolid, Shape, Tree};

use super::Setup;
use crate::scene::{Obstacle, Solidity};

pub(super) struct MeshSolids<'a> {
    setup: &'a Setup,
    obstacles: Vec<AtStart<'a>>,
}

/// An obstacle as it stands at step 0, in solver units.
struct AtStart<'a> {
    obstacle: &'a Obstacle,
    shapes: Vec<Shape>,
    bounds: Bounds,
    /// These take long to build for a large mesh, and most meshes are never asked about.
    surface: OnceCell<Tree>,
    solid: OnceCell<MeshSolid>,
}

impl<'a> MeshSolids<'a> {
    pub fn new(obstacles: &'a [Obstacle], setup: &'a Setup) -> Self {
        let at_start = |obstacle: &'a Obstacle| {
            let (_, turn, shift) = obstacle.motion.pose(0.0).to_scale_rotation_translation();
            let place = |shape: &Shape| setup.units.shape(&shape.placed(1.0, turn, shift));
            let shapes: Vec<_> = obstacle.shapes.iter().map(place).collect();
            let bounds = shapes.iter().fold(Bounds::EMPTY, |all, shape| all.union(shape.bounds(3)));
            AtStart { obstacle, shapes, bounds, surface: OnceCell::new(), solid: OnceCell::new() }
        };
        Self { setup, obstacles: obstacles.iter().map(at_start).collect() }
    }

    /// The mesh that encloses `point` most firmly after `step` steps, if any does.
    pub fn around(&self, step: usize, point: DVec3) -> Option<(Enclosure, &'a Obstacle)> {
        let enclosure = |(index, placed): (usize, &AtStart<'a>)| {
            let AtStart { obstacle, shapes, bounds, solid, .. } = placed;
            let Shape::Mesh(mesh) = &shapes[0] else { return None };
            let pose =
                |step: usize| self.setup.units.map(obstacle.motion.pose(step as f64 * self.setup.units.time));
            let point =
                if step == 0 { point } else { (pose(0) * pose(step).inverse()).transform_point3(point) };
            if obstacle.solidity == Solidity::Hollow || !bounds.contains(point) {
                return None;
            }
            let solid = solid.get_or_init(|| match obstacle.solidity {
                Solidity::Solid => MeshSolid::filled(mesh),
                _ => MeshSolid::new(mesh, self.setup.settings.up(), self.setup.radius(), |at| {
                    self.is_solid(at, index)
                }),
            });
            Some((solid.enclosure(point), *obstacle)).filter(|found| found.0 != Enclosure::Free)
        };
        self.obstacles.iter().enumerate().filter_map(enclosure).max_by_key(|found| found.0)
    }

    /// Whether `point` is in or against a wall, or any obstacle but the one at index `except`.
    fn is_solid(&self, point: DVec3, except: usize) -> bool {
        let radius = self.setup.radius();
        let holds = |(index, other): (usize, &AtStart)| {
            if index == except || !other.bounds.grown(radius).contains(point) {
                return false;
            }
            let surface =
                other.surface.get_or_init(|| Tree::new(other.shapes.iter().flat_map(Shape::primitives)));
            surface.is_within(point, radius)
                || (other.obstacle.solidity != Solidity::Hollow && surface.enclosing_sides(point) == 6)
        };
        !self.setup.world.solids.domain.grown(-radius).contains(point)
            || self.obstacles.iter().enumerate().any(holds)
    }
}
