//! What a mesh holds. A cup's own mesh, given as a region, means its inside and not its walls.

use std::sync::Arc;

use glam::{DVec3, IVec3, UVec3};
use spillway_core::geometry::{Mesh, Shape};

use super::coordinates;
use crate::scene::Settings;

/// The cells along the mesh's longest side.
const CELLS: f64 = 32.0;
/// A mesh is a vessel if its hollow is more than this share of its own volume.
const HOLLOW_SHARE: f64 = 0.25;

/// The space in `shape` from which liquid cannot run off, if it is a vessel, and otherwise `shape` itself.
pub(super) fn hollow_or_whole(shape: Shape, settings: &Settings) -> Shape {
    let (bounds, axes) = (shape.bounds(settings.dimension), settings.axes());
    let pitch = bounds.size().max_element() / CELLS;
    if !matches!(shape, Shape::Mesh(_)) || pitch <= 0.0 {
        return shape;
    }
    let size = (((bounds.size() / pitch).ceil() + 3.0) * axes + 1.0).as_uvec3();
    let origin = bounds.center() - (size.as_dvec3() - 1.0) * pitch / 2.0;
    let point = |cell: IVec3| origin + cell.as_dvec3() * pitch;
    let index = |cell: IVec3| {
        let is_within = cell.cmpge(IVec3::ZERO).all() && cell.cmplt(size.as_ivec3()).all();
        is_within.then(|| cell.as_uvec3().dot(UVec3::new(1, size.x, size.x * size.y)) as usize)
    };
    let ways: Vec<_> = IVec3::AXES[..settings.dimension].iter().flat_map(|&axis| [axis, -axis]).collect();

    // Liquid runs sideways and down, so the cells that drain are those reached from outside by going sideways and up.
    let (volume, up) = (shape.volume(), settings.up().as_ivec3());
    let mut drains = vec![false; size.element_product() as usize];
    let mut front = vec![(size.as_ivec3() - 1) * (-up).max(IVec3::ZERO)];
    while let Some(cell) = front.pop() {
        for next in ways.iter().filter(|&&way| way != -up).map(|way| cell + way) {
            if let Some(at) = index(next).filter(|&at| !drains[at] && !volume.meets(point(cell), point(next)))
            {
                drains[at] = true;
                front.push(next);
            }
        }
    }
    let cells = || (0..drains.len()).map(|at| coordinates(at, size).as_ivec3()).enumerate();
    let is_hollow: Vec<_> = cells().map(|(at, cell)| !drains[at] && !volume.contains(point(cell))).collect();
    let hollow = is_hollow.iter().filter(|&&is_hollow| is_hollow).count();
    let solid = drains.iter().filter(|&&drains| !drains).count() - hollow;
    if hollow as f64 <= HOLLOW_SHARE * solid as f64 {
        return shape;
    }

    let mut mesh = Mesh { vertices: Vec::new(), triangles: Vec::new() };
    let all_ways = IVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    for (cell, way) in
        cells().filter(|one| is_hollow[one.0]).flat_map(|one| all_ways.clone().map(move |way| (one.1, way)))
    {
        if index(cell + way).is_none_or(|at| !is_hollow[at]) {
            add_face(&mut mesh, point(cell), way.as_dvec3(), pitch / 2.0);
        }
    }
    Shape::Mesh(Arc::new(mesh))
}

/// Adds the face with the outward `normal` of the cube around `center`.
fn add_face(mesh: &mut Mesh, center: DVec3, normal: DVec3, half: f64) {
    let (across, first) = (DVec3::new(normal.z, normal.x, normal.y), mesh.vertices.len() as u32);
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
    mesh.vertices
        .extend(corners.map(|(u, v)| center + (normal + across * u + normal.cross(across) * v) * half));
    mesh.triangles.extend([[first, first + 1, first + 2], [first, first + 2, first + 3]]);
}
