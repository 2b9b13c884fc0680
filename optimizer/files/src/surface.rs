//! The liquid's surface as a mesh, for rendering elsewhere.

use std::{fmt::Write, path::Path};

use glam::Vec3;
use spillway_core::{Error, Frame, Result};
use splashsurf_lib::{
    Parameters,
    mesh::{Mesh3d, TriMesh3d},
    nalgebra::Vector3,
    postprocessing::par_laplacian_smoothing_inplace,
    reconstruct_surface,
};

use super::write_atomically;

/// In particle radii: the kernel's reach, and the edge of a marching cube.
const SUPPORT: f32 = 4.0;
const CUBE: f32 = 1.0;
const SMOOTHING_PASSES: usize = 4;
/// In particle radii. Single precision could not tell neighbours apart much beyond this.
const MAX_EXTENT: f32 = 1e5;

/// Writes a closed OBJ mesh with normals.
pub fn write_surface(path: &Path, frame: &Frame, particle_radius: f64) -> Result<()> {
    let mut text = String::from("# Spillway liquid surface\no liquid\n");
    if let Some(&origin) = frame.positions.first() {
        let radius = particle_radius as f32;
        let mesh = reconstruct(frame.positions.iter().map(|&at| (at - origin) / radius));
        let failed = |why| Error::other(format_args!("{}: no surface: {why}", path.display()));
        let mesh = mesh.map_err(failed)?;
        let mut line = |arguments: std::fmt::Arguments| {
            writeln!(text, "{arguments}").expect("a string takes any text");
        };
        for vertex in &mesh.vertices {
            let Vec3 { x, y, z } = origin + Vec3::new(vertex.x, vertex.y, vertex.z) * radius;
            line(format_args!("v {x} {y} {z}"));
        }
        for normal in mesh.vertex_normal_directions() {
            let Vec3 { x, y, z } = Vec3::new(normal.x, normal.y, normal.z).normalize_or(Vec3::Y);
            line(format_args!("vn {x:.3} {y:.3} {z:.3}"));
        }
        for [a, b, c] in mesh.triangles.iter().map(|face| face.map(|index| index + 1)) {
            line(format_args!("f {a}//{a} {b}//{b} {c}//{c}"));
        }
    }
    write_atomically(path, text.as_bytes())
}

/// From positions in particle radii, so that the result does not depend on the scene's units.
fn reconstruct(positions: impl Iterator<Item = Vec3> + Clone) -> std::result::Result<TriMesh3d<f32>, String> {
    if !positions.clone().all(|at| at.length() < MAX_EXTENT) {
        return Err("the particles are spread over more than 100,000 radii".into());
    }
    let positions: Vec<_> = positions.map(|at| Vector3::new(at.x, at.y, at.z)).collect();
    let parameters = Parameters::new(1.0, SUPPORT, CUBE);
    let surface = reconstruct_surface::<i64, f32>(&positions, &parameters);
    let mut mesh = surface.map_err(|error| error.to_string())?.mesh;
    let (neighbours, weights) = (mesh.vertex_vertex_connectivity(), vec![1.0; mesh.vertices.len()]);
    par_laplacian_smoothing_inplace(&mut mesh, &neighbours, SMOOTHING_PASSES, 0.5, &weights);
    Ok(mesh)
}
