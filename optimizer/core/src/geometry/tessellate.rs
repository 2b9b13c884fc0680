//! Triangles that stand in for a shape wherever it is drawn.

use std::{
    borrow::Cow,
    f64::consts::{FRAC_PI_2, TAU},
};

use glam::{DQuat, DVec3};

use super::{Bounds, Mesh, Shape};

const SEGMENTS: u32 = 64;
const BOX_FACES: [[u32; 4]; 6] =
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

impl Shape {
    /// The surface. For all but a mesh it is closed, and anticlockwise seen from outside.
    pub fn tessellate(&self) -> Cow<'_, Mesh> {
        Cow::Owned(match *self {
            Self::Box { center, half, rotation } => {
                let (min, max) = (-half, half);
                let corners = Bounds { min, max }.corners();
                Mesh {
                    vertices: corners.map(|corner| center + rotation * corner).into(),
                    triangles: BOX_FACES.into_iter().flat_map(split).collect(),
                }
            }
            Self::Sphere { center, radius } => capsule(center, center, radius),
            Self::Capsule { from, to, radius } => capsule(from, to, radius),
            Self::Cylinder { from, to, radius } => {
                let length = from.distance(to);
                let profile = [(0.0, 0.0), (radius, 0.0), (radius, length), (0.0, length)];
                lathe(from, to, &profile)
            }
            Self::Mesh(ref mesh) => return Cow::Borrowed(mesh),
        })
    }
}

fn split([a, b, c, d]: [u32; 4]) -> [[u32; 3]; 2] {
    [[a, b, c], [a, c, d]]
}

fn capsule(from: DVec3, to: DVec3, radius: f64) -> Mesh {
    let rings = SEGMENTS / 4;
    let cap = (0..=rings).map(|ring| {
        let (sin, cos) = (FRAC_PI_2 * f64::from(ring) / f64::from(rings)).sin_cos();
        (radius * sin, radius * cos)
    });
    let length = from.distance(to);
    let near = cap.clone().map(|(out, along)| (out, -along));
    let far = cap.rev().map(|(out, along)| (out, length + along));
    let mut profile: Vec<_> = near.chain(far).collect();
    profile.dedup();
    lathe(from, to, &profile)
}

/// Turns points (distance from the axis, distance along it) about the line `from`–`to`.
fn lathe(from: DVec3, to: DVec3, profile: &[(f64, f64)]) -> Mesh {
    let turn = DQuat::from_rotation_arc(DVec3::Z, (to - from).normalize_or(DVec3::Z));
    let mut mesh = Mesh::default();
    for (ring, &(out, along)) in (0..).zip(profile) {
        for segment in 0..SEGMENTS {
            let (sin, cos) = (TAU * f64::from(segment) / f64::from(SEGMENTS)).sin_cos();
            let local = DVec3::new(out * cos, out * sin, along);
            mesh.vertices.push(from + turn * local);
            if ring > 0 {
                let [a, b] = [segment, (segment + 1) % SEGMENTS].map(|at| ring * SEGMENTS + at);
                let quad = [a - SEGMENTS, b - SEGMENTS, b, a];
                mesh.triangles.extend(split(quad));
            }
        }
    }
    mesh
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn surfaces_enclose_the_volume_of_their_shapes() {
        let (from, to, radius) = (DVec3::new(1.0, 2.0, 3.0), DVec3::new(3.0, 3.0, 1.0), 0.5);
        let (center, half, rotation) = (from, to, DQuat::from_rotation_y(0.7));
        let (ball, tube) = (PI / 6.0, 0.75 * PI);
        let block = Shape::Box { center, half, rotation };
        for (shape, expected) in [
            (block, 72.0),
            (Shape::Sphere { center, radius }, ball),
            (Shape::Cylinder { from, to, radius }, tube),
            (Shape::Capsule { from, to, radius }, ball + tube),
        ] {
            let mesh = shape.tessellate();
            let volume: f64 = mesh.faces().map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
            assert!((volume / expected - 1.0).abs() < 0.005, "{shape:?}");
        }
    }
}
