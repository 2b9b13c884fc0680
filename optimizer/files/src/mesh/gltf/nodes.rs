//! Walks the node hierarchy to find which meshes are wanted, and where they stand.

use std::collections::HashSet;

use glam::{DMat4, DQuat, DVec3, Mat4, Quat, Vec3};
use gltf_json::{Index, Mesh, Node};

use super::{buffers::Buffers, document::Document};
use crate::{
    input::Parsed,
    mesh::{builder, selection::check_names},
};

pub(super) struct PlacedMesh<'a> {
    pub mesh: &'a Mesh,
    node: Option<usize>,
    placement: DMat4,
}

/// With names in `wanted`, the nodes of those names and all below them, in any scene. A node also
/// answers to the name of its mesh.
pub(super) fn placed_meshes<'a>(
    document: &'a Document,
    wanted: &[String],
    warnings: &mut Vec<String>,
) -> Parsed<Vec<PlacedMesh<'a>>> {
    let (root, extras) = (&document.root, &document.extras);
    let node_names = || extras.nodes.iter().map(|node| node.name.as_str());
    check_names(wanted, node_names().chain(extras.meshes.iter().map(|mesh| mesh.name.as_str())))?;
    let mesh_names: Vec<_> = wanted.iter().filter(|name| node_names().all(|node| node != *name)).collect();
    let is_mesh_wanted = |index: usize| mesh_names.contains(&&extras.meshes[index].name);
    if root.nodes.is_empty() {
        let meshes =
            root.meshes.iter().enumerate().filter(|&(index, _)| wanted.is_empty() || is_mesh_wanted(index));
        return Ok(meshes
            .map(|(_, mesh)| PlacedMesh { mesh, node: None, placement: DMat4::IDENTITY })
            .collect());
    }

    let tops = if wanted.is_empty() { scene_nodes(document, warnings)? } else { parentless_nodes(document) };
    let (mut placed, mut is_seen, mut is_deformed) = (Vec::new(), vec![false; root.nodes.len()], false);
    let mut waiting: Vec<_> =
        tops.into_iter().rev().map(|node| (node, DMat4::IDENTITY, wanted.is_empty())).collect();
    while let Some((index, parent, is_parent_wanted)) = waiting.pop() {
        let (node, extra) = (document.get(index)?, &extras.nodes[index.value()]);
        if std::mem::replace(&mut is_seen[index.value()], true) {
            return Err(format!("node {index} has two parents or contains itself"));
        }
        let is_wanted = (is_parent_wanted && extra.is_visible()) || wanted.contains(&extra.name);
        let placement = parent * transform(node);
        if let Some(mesh_index) = node.mesh {
            let mesh = document.get(mesh_index)?;
            if is_wanted || is_mesh_wanted(mesh_index.value()) {
                let weights = node.weights.as_ref().or(mesh.weights.as_ref());
                is_deformed |=
                    node.skin.is_some() || weights.into_iter().flatten().any(|&weight| weight != 0.0);
                placed.push(PlacedMesh { mesh, node: Some(index.value()), placement });
            }
        }
        waiting.extend(node.children.iter().flatten().rev().map(|&child| (child, placement, is_wanted)));
    }
    if is_deformed {
        warnings.push("its skins and morph targets are not applied; apply the pose before exporting".into());
    }
    Ok(placed)
}

impl PlacedMesh<'_> {
    /// Where each copy of the mesh's `triangles` stands. Only `EXT_mesh_gpu_instancing` makes several.
    pub fn instances(&self, document: &Document, buffers: &Buffers, triangles: usize) -> Parsed<Vec<DMat4>> {
        let instancing = self.node.and_then(|node| Some((node, document.extras.nodes[node].instancing()?)));
        let Some((node, attributes)) = instancing.filter(|_| triangles > 0) else {
            return Ok(vec![self.placement]);
        };
        let counts = attributes.values().map(|&accessor| Ok(document.get(accessor)?.count.0 as usize));
        let counts = counts.collect::<Parsed<Vec<_>>>()?;
        let count = counts.first().copied().unwrap_or(1);
        if counts.iter().any(|&other| other != count) {
            return Err(format!(
                "the instances of node {node} have attributes of unequal lengths; export it again"
            ));
        }
        builder::admit(count.saturating_mul(triangles))?;
        let read =
            |name, width| attributes.get(name).map(|&accessor| buffers.numbers(accessor, width)).transpose();
        let (shifts, turns, scales) = (read("TRANSLATION", 3)?, read("ROTATION", 4)?, read("SCALE", 3)?);
        let instance = |at: usize| {
            let vector = |values: &Vec<f64>| DVec3::from_slice(&values[3 * at..]);
            let turn = |values: &Vec<f64>| DQuat::from_slice(&values[4 * at..]).normalize();
            self.placement
                * DMat4::from_scale_rotation_translation(
                    scales.as_ref().map_or(DVec3::ONE, vector),
                    turns.as_ref().map_or(DQuat::IDENTITY, turn),
                    shifts.as_ref().map_or(DVec3::ZERO, vector),
                )
        };
        Ok((0..count).map(instance).collect())
    }
}

fn scene_nodes(document: &Document, warnings: &mut Vec<String>) -> Parsed<Vec<Index<Node>>> {
    let root = &document.root;
    if root.scenes.is_empty() {
        return Ok(parentless_nodes(document));
    }
    let nodes = &document.get(root.scene.unwrap_or(Index::new(0)))?.nodes;
    if !nodes.is_empty() {
        return Ok(nodes.clone());
    }
    warnings.push(
        "its default scene is empty, so all of its nodes are used; set `node` to pick among them".into(),
    );
    Ok(parentless_nodes(document))
}

fn parentless_nodes(document: &Document) -> Vec<Index<Node>> {
    let nodes = &document.root.nodes;
    let children = nodes.iter().flat_map(|node| node.children.iter().flatten());
    let children: HashSet<_> = children.map(Index::value).collect();
    (0..nodes.len()).filter(|node| !children.contains(node)).map(|node| Index::new(node as u32)).collect()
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
