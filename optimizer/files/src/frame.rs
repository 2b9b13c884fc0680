//! One step's particles, written for other programs.

use std::path::Path;

use glam::Vec3;
use spillway_core::{Frame, Result};

use super::write_atomically;

/// Binary little-endian PLY: float `x y z vx vy vz` and an integer `id`.
pub fn write_ply(path: &Path, frame: &Frame) -> Result<()> {
    let count = frame.ids.len();
    let mut header = format!("ply\nformat binary_little_endian 1.0\nelement vertex {count}\n");
    for name in ["x", "y", "z", "vx", "vy", "vz"] {
        header += &format!("property float {name}\n");
    }
    header += "property int id\nend_header\n";

    let mut bytes = header.into_bytes();
    bytes.reserve(count * 28);
    for (row, id) in frame.ids.iter().enumerate() {
        for vector in [frame.positions[row], frame.velocities[row]] {
            bytes.extend(vector.to_array().map(f32::to_le_bytes).as_flattened());
        }
        bytes.extend(id.to_le_bytes());
    }
    write_atomically(path, &bytes)
}

/// Legacy binary VTK. Each particle is a vertex cell, or ParaView would draw nothing.
pub fn write_vtk(path: &Path, frame: &Frame) -> Result<()> {
    const VERTEX_CELL: u32 = 1;
    fn words(vectors: &[Vec3]) -> impl Iterator<Item = u32> {
        vectors.iter().flat_map(Vec3::to_array).map(f32::to_bits)
    }

    let count = frame.ids.len() as u32;
    let mut bytes =
        b"# vtk DataFile Version 4.1\nSpillway particles\nBINARY\nDATASET UNSTRUCTURED_GRID\n".to_vec();
    let mut section = |heading: &str, words: &mut dyn Iterator<Item = u32>| {
        bytes.extend(heading.as_bytes());
        bytes.extend(words.flat_map(u32::to_be_bytes));
        bytes.push(b'\n');
    };
    section(&format!("POINTS {count} float\n"), &mut words(&frame.positions));
    section(&format!("CELLS {count} {}\n", 2 * count), &mut (0..count).flat_map(|row| [1, row]));
    section(&format!("CELL_TYPES {count}\n"), &mut (0..count).map(|_| VERTEX_CELL));
    section(
        &format!("POINT_DATA {count}\nSCALARS id unsigned_int 1\nLOOKUP_TABLE default\n"),
        &mut frame.ids.iter().copied(),
    );
    section("VECTORS velocity float\n", &mut words(&frame.velocities));
    write_atomically(path, &bytes)
}
