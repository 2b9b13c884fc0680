//! Collects polygons into a clean triangle mesh.

use std::collections::HashMap;

use earcut::Earcut;
use glam::DVec3;
use spillway_core::geometry::Mesh;

use crate::input::Parsed;

const MAX_TRIANGLES: usize = 5_000_000;
const MAX_CORNERS: usize = 10_000;

/// Refuses a count of triangles past the limit.
pub(super) fn check_limit(triangles: usize) -> Parsed<()> {
    if triangles > MAX_TRIANGLES {
        return Err("has more than 5,000,000 triangles, the limit; decimate it".into());
    }
    Ok(())
}

pub(super) fn vertex(vertices: &[DVec3], index: u32) -> Parsed<DVec3> {
    let missing = || format!("a face uses vertex {index}, but there are only {}", vertices.len());
    vertices.get(index as usize).copied().ok_or_else(missing)
}

/// The triangles of a strip. Every other one is turned over, so that all face the same way.
pub(super) fn strip(indices: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    let triangle = |(at, run): (usize, &[u32])| [run[0], run[1 + at % 2], run[2 - at % 2]];
    indices.windows(3).enumerate().map(triangle)
}

#[derive(Default)]
pub(super) struct Builder {
    mesh: Mesh,
    known: HashMap<[u64; 3], u32>,
    /// Counts triangles without area too, so that the limit also bounds the work.
    offered: usize,
}

impl Builder {
    /// Adds a polygon, which may be concave. Points and lines add nothing.
    pub fn add(&mut self, corners: &[DVec3]) -> Parsed<()> {
        self.offered += corners.len().max(3) - 2;
        check_limit(self.offered)?;
        if corners.len() > MAX_CORNERS {
            return Err("a face has more than 10,000 corners, the limit; triangulate it".into());
        }
        if let Some(bad) = corners.iter().find(|at| !at.as_vec3().is_finite()) {
            return Err(format!("a vertex lies at {bad:?}; remove or repair it"));
        }
        match *corners {
            [] | [_] | [_, _] => {}
            [a, b, c] => self.add_triangle([a, b, c]),
            _ => self.add_polygon(corners),
        }
        Ok(())
    }

    /// Adds the polygon whose corners are `indices` into `vertices`.
    pub fn add_indexed(&mut self, vertices: &[DVec3], indices: &[u32]) -> Parsed<()> {
        self.add(&indices.iter().map(|&index| vertex(vertices, index)).collect::<Parsed<Vec<_>>>()?)
    }

    pub fn finish(self) -> Parsed<Mesh> {
        if self.mesh.triangles.is_empty() {
            return Err("holds no faces; export a surface, not points or lines".into());
        }
        Ok(self.mesh)
    }

    fn add_polygon(&mut self, corners: &[DVec3]) {
        let fan = corners.windows(2).map(|edge| area([corners[0], edge[0], edge[1]]));
        let normal = fan.sum::<DVec3>().normalize_or(DVec3::Z);
        let (across, along) = normal.any_orthonormal_pair();
        let flat = corners.iter().map(|at| [at.dot(across), at.dot(along)]);
        let mut indices: Vec<usize> = Vec::new();
        Earcut::new().earcut(flat, &[], &mut indices);
        for triangle in indices.as_chunks::<3>().0 {
            let [a, b, c] = triangle.map(|index| corners[index]);
            let is_flipped = area([a, b, c]).dot(normal) < 0.0;
            self.add_triangle(if is_flipped { [a, c, b] } else { [a, b, c] });
        }
    }

    fn add_triangle(&mut self, corners: [DVec3; 3]) {
        if area(corners) != DVec3::ZERO {
            let indices = corners.map(|corner| {
                let place = (corner + 0.0).to_array().map(f64::to_bits);
                *self.known.entry(place).or_insert_with(|| {
                    self.mesh.vertices.push(corner);
                    self.mesh.vertices.len() as u32 - 1
                })
            });
            self.mesh.triangles.push(indices);
        }
    }
}

/// Twice the area, along the normal.
fn area([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a)
}
