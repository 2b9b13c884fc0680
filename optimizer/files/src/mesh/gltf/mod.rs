//! glTF and GLB: the meshes of the default scene, placed by their nodes.

mod document;

use std::path::{Path, PathBuf};

use document::Document;
use glam::{DMat4, DVec3, Mat4, Quat, Vec3};
use gltf_json::{
    Index, Node,
    mesh::{Mode, Primitive, Semantic},
    validation::Checked::Valid,
};

use super::builder::Builder;
use crate::input::Parsed;

pub(super) fn parse(bytes: Vec<u8>, folder: &Path) -> Parsed<Builder> {
    let document = Document::open(bytes, folder)?;
    let root = &document.root;
    let mut builder = Builder::default();
    let mut add_mesh = |mesh: &gltf_json::Mesh, placement| {
        let mut primitives = mesh.primitives.iter();
        primitives.try_for_each(|one| add_primitive(&mut builder, &document, one, placement))
    };
    if root.nodes.is_empty() {
        for mesh in &root.meshes {
            add_mesh(mesh, DMat4::IDENTITY)?;
        }
    }

    let mut is_placed = vec![false; root.nodes.len()];
    let tops = top_nodes(&document)?.into_iter().rev();
    let mut waiting: Vec<_> = tops.map(|node| (node, DMat4::IDENTITY)).collect();
    while let Some((index, parent)) = waiting.pop() {
        let node = document.get(index)?;
        if std::mem::replace(&mut is_placed[index.value()], true) {
            return Err(format!("node {index} has two parents or contains itself"));
        }
        let placement = parent * transform(node);
        if let Some(mesh) = node.mesh {
            add_mesh(document.get(mesh)?, placement)?;
        }
        let children = node.children.iter().flatten().rev();
        waiting.extend(children.map(|&child| (child, placement)));
    }
    Ok(builder)
}

pub(super) fn buffer_files(bytes: Vec<u8>, folder: &Path) -> Parsed<Vec<PathBuf>> {
    Ok(Document::open(bytes, folder)?.buffer_files())
}

fn top_nodes(document: &Document) -> Parsed<Vec<Index<Node>>> {
    let root = &document.root;
    if !root.scenes.is_empty() {
        return Ok(document.get(root.scene.unwrap_or(Index::new(0)))?.nodes.clone());
    }
    let children = root.nodes.iter().flat_map(|node| node.children.iter().flatten());
    let children: std::collections::HashSet<_> = children.map(Index::value).collect();
    let tops = (0..root.nodes.len()).filter(|node| !children.contains(node));
    Ok(tops.map(|node| Index::new(node as u32)).collect())
}

fn transform(node: &Node) -> DMat4 {
    if let Some(matrix) = &node.matrix {
        return Mat4::from_cols_array(matrix).as_dmat4();
    }
    let rotation = Quat::from_array(node.rotation.unwrap_or_default().0);
    DMat4::from_scale_rotation_translation(
        node.scale.map_or(Vec3::ONE, Vec3::from).as_dvec3(),
        rotation.as_dquat().normalize(),
        node.translation.map_or(Vec3::ZERO, Vec3::from).as_dvec3(),
    )
}

fn add_primitive(
    builder: &mut Builder,
    document: &Document,
    primitive: &Primitive,
    placement: DMat4,
) -> Parsed<()> {
    let (Some(&positions), Valid(mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan))) =
        (primitive.attributes.get(&Valid(Semantic::Positions)), primitive.mode)
    else {
        return Ok(());
    };
    let place = |at| placement.transform_point3(DVec3::from_slice(at));
    let coordinates = document.numbers(positions, 3)?;
    let vertices: Vec<_> = coordinates.chunks_exact(3).map(place).collect();
    let indices: Vec<u32> = match primitive.indices {
        Some(indices) => document.numbers(indices, 1)?.into_iter().map(|at| at as u32).collect(),
        None => (0..vertices.len() as u32).collect(),
    };
    let stride = if mode == Mode::Triangles { 3 } else { 1 };
    let is_mirrored = placement.determinant() < 0.0;
    for (at, run) in indices.windows(3).enumerate().step_by(stride) {
        let first = if mode == Mode::TriangleFan { indices[0] } else { run[0] };
        let mut face = [first, run[1], run[2]];
        if is_mirrored != (mode == Mode::TriangleStrip && at % 2 == 1) {
            face.swap(1, 2);
        }
        builder.add_indexed(&vertices, &face)?;
    }
    Ok(())
}
