//! The shapes that scenes use for liquid, obstacles, drains and selections.

use std::sync::Arc;

use glam::{DQuat, DVec3};

use super::{Bounds, Mesh, MeshVolume, Primitive};

/// In 2D, boxes reach far along z and everything else lies in the plane z = 0.
#[derive(Clone, Debug)]
pub enum Shape {
    Box { center: DVec3, half: DVec3, rotation: DQuat },
    Sphere { center: DVec3, radius: f64 },
    Capsule { from: DVec3, to: DVec3, radius: f64 },
    Cylinder { from: DVec3, to: DVec3, radius: f64 },
    Mesh(Arc<Mesh>),
}

/// A shape made ready for many questions about points.
#[derive(Clone, Debug)]
pub enum Volume {
    Convex(Primitive),
    Mesh(MeshVolume),
}

impl Shape {
    /// The box that fills `bounds`.
    pub fn filling(bounds: Bounds, dimension: usize) -> Self {
        let mut half = bounds.size() / 2.0;
        if dimension == 2 {
            half.z = 10.0 * half.max_element();
        }
        Self::Box { center: bounds.center(), half, rotation: DQuat::IDENTITY }
    }

    /// Scaled and turned about the origin, then moved.
    pub fn placed(&self, scale: f64, turn: DQuat, shift: DVec3) -> Self {
        let place = |point: DVec3| turn * (point * scale) + shift;
        match *self {
            Self::Box { center, half, rotation } => {
                Self::Box { center: place(center), half: half * scale, rotation: turn * rotation }
            }
            Self::Sphere { center, radius } => Self::Sphere { center: place(center), radius: radius * scale },
            Self::Capsule { from, to, radius } => {
                Self::Capsule { from: place(from), to: place(to), radius: radius * scale }
            }
            Self::Cylinder { from, to, radius } => {
                Self::Cylinder { from: place(from), to: place(to), radius: radius * scale }
            }
            Self::Mesh(ref mesh) => Self::Mesh(Arc::new(Mesh {
                vertices: mesh.vertices.iter().copied().map(place).collect(),
                triangles: mesh.triangles.clone(),
            })),
        }
    }

    pub fn shifted(&self, offset: DVec3) -> Self {
        self.placed(1.0, DQuat::IDENTITY, offset)
    }

    /// Its triangles, or the one primitive that it is.
    pub fn primitives(&self) -> Vec<Primitive> {
        vec![match *self {
            Self::Box { center, half, rotation } => Primitive::Box { center, half, rotation },
            Self::Sphere { center, radius } => Primitive::Capsule { from: center, to: center, radius },
            Self::Capsule { from, to, radius } => Primitive::Capsule { from, to, radius },
            Self::Cylinder { from, to, radius } => Primitive::Cylinder { from, to, radius },
            Self::Mesh(ref mesh) => return mesh.primitives().collect(),
        }]
    }

    /// With z at 0 in 2D.
    pub fn bounds(&self, dimension: usize) -> Bounds {
        let bounds = match self {
            Self::Mesh(mesh) => mesh.bounds(),
            convex => convex.primitives()[0].bounds(),
        };
        bounds.flattened(dimension)
    }

    pub fn volume(&self) -> Volume {
        match self {
            Self::Mesh(mesh) => Volume::Mesh(MeshVolume::new(mesh)),
            convex => Volume::Convex(convex.primitives()[0]),
        }
    }
}

impl Volume {
    pub fn contains(&self, point: DVec3) -> bool {
        match self {
            Self::Convex(primitive) => primitive.nearest(point).distance <= 0.0,
            Self::Mesh(mesh) => mesh.contains(point),
        }
    }

    /// Whether any point on the straight way from `from` to `to` is inside, however thin the shape.
    pub fn meets(&self, from: DVec3, to: DVec3) -> bool {
        match self {
            Self::Convex(primitive) => meets_convex(primitive, from, to),
            Self::Mesh(mesh) => mesh.is_crossed(from, to) || mesh.contains(to),
        }
    }
}

/// The distance to a convex shape has one minimum along a line, which bisection finds by its slope.
fn meets_convex(primitive: &Primitive, mut from: DVec3, mut to: DVec3) -> bool {
    let (way, at_end) = (to - from, primitive.nearest(to).distance);
    if at_end <= 0.0 || at_end > way.length() {
        return at_end <= 0.0;
    }
    for _ in 0..40 {
        let middle = from.midpoint(to);
        let nearest = primitive.nearest(middle);
        if nearest.distance <= 0.0 || nearest.distance > from.distance(to) {
            return nearest.distance <= 0.0;
        }
        *(if nearest.normal.dot(way) < 0.0 { &mut from } else { &mut to }) = middle;
    }
    false
}
