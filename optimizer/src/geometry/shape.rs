//! The shapes that scenes use for liquid, obstacles, drains and selections.

use std::sync::Arc;

use glam::{DQuat, DVec3};

use super::Mesh;

/// In 2D, boxes reach far along z and everything else lies in the plane z = 0.
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Box { center: DVec3, half: DVec3, rotation: DQuat },
    Sphere { center: DVec3, radius: f64 },
    Capsule { from: DVec3, to: DVec3, radius: f64 },
    Cylinder { from: DVec3, to: DVec3, radius: f64 },
    Mesh(Arc<Mesh>),
}
