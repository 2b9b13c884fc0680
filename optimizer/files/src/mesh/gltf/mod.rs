//! glTF and GLB: the meshes of the default scene or of the named nodes, placed by their nodes.

mod buffers;
mod document;
mod extensions;
#[cfg(feature = "extra-formats")]
mod meshopt;
mod nodes;

use buffers::Buffers;
use document::Document;
use glam::{DMat4, DVec3};
use gltf_json::{
    mesh::{Mode, Primitive, Semantic},
    validation::Checked::Valid,
};

use super::{
    BufferReader,
    builder::{self, Builder},
};
use crate::input::Parsed;

pub(super) fn parse(
    bytes: Vec<u8>,
    wanted: &[String],
    read_buffer: BufferReader,
    warnings: &mut Vec<String>,
) -> Parsed<Builder> {
    let document = Document::open(bytes)?;
    let buffers = Buffers::new(&document, read_buffer);
    let mut builder = Builder::default();
    for placed in nodes::placed_meshes(&document, wanted, warnings)? {
        let mut faces = Vec::new();
        for primitive in &placed.mesh.primitives {
            add_faces(&buffers, primitive, &mut faces)?;
        }
        for instance in placed.instances(&document, &buffers, faces.len())? {
            add_placed(&mut builder, &faces, instance)?;
        }
    }
    Ok(builder)
}

/// The relative paths of the buffers that are files of their own.
pub(super) fn buffer_names(bytes: Vec<u8>) -> Parsed<Vec<String>> {
    let document = Document::open(bytes)?;
    let uris = document.root.buffers.iter().filter_map(|buffer| buffer.uri.as_deref());
    Ok(uris.filter(|uri| !uri.starts_with("data:")).map(buffers::file_name).collect())
}

fn add_faces(buffers: &Buffers, primitive: &Primitive, faces: &mut Vec<[DVec3; 3]>) -> Parsed<()> {
    let (Some(&positions), Valid(mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan))) =
        (primitive.attributes.get(&Valid(Semantic::Positions)), primitive.mode)
    else {
        return Ok(());
    };
    let vertices: Vec<_> = buffers.numbers(positions, 3)?.chunks_exact(3).map(DVec3::from_slice).collect();
    let indices: Vec<u32> = match primitive.indices {
        Some(indices) => buffers.numbers(indices, 1)?.into_iter().map(|at| at as u32).collect(),
        None => (0..vertices.len() as u32).collect(),
    };
    let stride = if mode == Mode::Triangles { 3 } else { 1 };
    builder::admit(faces.len() + indices.len() / stride)?;
    for (at, run) in indices.windows(3).enumerate().step_by(stride) {
        let first = if mode == Mode::TriangleFan { indices[0] } else { run[0] };
        let [a, b, c] = [first, run[1], run[2]].map(|index| builder::vertex(&vertices, index));
        faces.push(if mode == Mode::TriangleStrip && at % 2 == 1 { [a?, c?, b?] } else { [a?, b?, c?] });
    }
    Ok(())
}

fn add_placed(builder: &mut Builder, faces: &[[DVec3; 3]], placement: DMat4) -> Parsed<()> {
    let is_mirrored = placement.determinant() < 0.0;
    faces.iter().try_for_each(|face| {
        let [a, b, c] = face.map(|corner| placement.transform_point3(corner));
        builder.add(&if is_mirrored { [a, c, b] } else { [a, b, c] })
    })
}
