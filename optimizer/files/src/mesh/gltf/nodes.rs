//! Walks the node hierarchy to find which meshes are wanted, and how their nodes stand.

use std::collections::HashSet;

use glam::{DMat4, DQuat, DVec3, Mat4, Quat, Vec3};
use gltf_json::{Index, Node};
use spillway_core::{
    Diagnostic,
    model::{self, NodePose, Skeleton},
};

use super::{buffers::Buffers, document::Document};
use crate::{
    input::Parsed,
    mesh::{builder, selection::check_names},
};

/// All of the file's nodes, and the indices of those whose meshes are wanted.
///
/// With names in `wanted`, those are the nodes of these names and all below them, in any scene. A node
/// also answers to the name of its mesh.
pub(super) fn walk(
    document: &Document,
    wanted: &[String],
    warnings: &mut Vec<Diagnostic>,
) -> Parsed<(Skeleton, Vec<usize>)> {
    let (root, extras) = (&document.root, &document.extras);
    let node_names = || extras.nodes.iter().map(|node| node.name.as_str());
    check_names(wanted, node_names().chain(extras.meshes.iter().map(|mesh| mesh.name.as_str())))?;
    let mesh_names: Vec<_> = wanted.iter().filter(|name| node_names().all(|node| node != *name)).collect();

    let tops = if wanted.is_empty() { scene_nodes(document, warnings)? } else { parentless_nodes(document) };
    let mut nodes: Vec<_> = (root.nodes.iter().zip(node_names()))
        .map(|(node, name)| model::Node { name: name.into(), parent: None, rest: rest_pose(document, node) })
        .collect();
    let (mut shown, mut is_seen) = (Vec::new(), vec![false; nodes.len()]);
    let mut waiting: Vec<_> = tops.into_iter().rev().map(|node| (node, None, wanted.is_empty())).collect();
    while let Some((index, parent, is_parent_wanted)) = waiting.pop() {
        let (node, index) = (document.get(index)?, index.value());
        if std::mem::replace(&mut is_seen[index], true) {
            return Err(format!("node {index} has two parents or contains itself"));
        }
        nodes[index].parent = parent;
        let extra = &extras.nodes[index];
        let is_wanted = (is_parent_wanted && extra.is_visible()) || wanted.contains(&extra.name);
        if let Some(mesh) = node.mesh {
            document.get(mesh)?;
            if is_wanted || mesh_names.contains(&&extras.meshes[mesh.value()].name) {
                shown.push(index);
            }
        }
        waiting.extend(node.children.iter().flatten().rev().map(|&child| (child, Some(index), is_wanted)));
    }

    // A skin's joints may lie outside the scene. A fault out there is no reason to refuse the file.
    let mut waiting: Vec<_> =
        parentless_nodes(document).into_iter().map(|node| (node.value(), None)).collect();
    while let Some((index, parent)) = waiting.pop() {
        if is_seen.get_mut(index).is_some_and(|is_seen| !std::mem::replace(is_seen, true)) {
            nodes[index].parent = parent;
            waiting.extend(
                root.nodes[index].children.iter().flatten().map(|child| (child.value(), Some(index))),
            );
        }
    }
    Ok((Skeleton { nodes, skins: Vec::new() }, shown))
}

/// Where each copy of a node's `triangles` stands within it. Only `EXT_mesh_gpu_instancing` makes several.
pub(super) fn instances(
    document: &Document,
    buffers: &Buffers,
    node: usize,
    triangles: usize,
) -> Parsed<Vec<DMat4>> {
    let Some(attributes) = document.extras.nodes[node].instancing() else {
        return Ok(vec![DMat4::IDENTITY]);
    };
    let counts = attributes.values().map(|&accessor| Ok(document.get(accessor)?.count.0 as usize));
    let counts = counts.collect::<Parsed<Vec<_>>>()?;
    let count = counts.first().copied().unwrap_or(1);
    if counts.iter().any(|&other| other != count) {
        return Err(format!(
            "the instances of node {node} have attributes of unequal lengths; export it again"
        ));
    }
    builder::check_limit(count.saturating_mul(triangles))?;
    let read =
        |name, width| attributes.get(name).map(|&accessor| buffers.numbers(accessor, width)).transpose();
    let (shifts, turns, scales) = (read("TRANSLATION", 3)?, read("ROTATION", 4)?, read("SCALE", 3)?);
    let instance = |at: usize| {
        let vector = |values: &Vec<f64>| DVec3::from_slice(&values[3 * at..]);
        let turn = |values: &Vec<f64>| DQuat::from_slice(&values[4 * at..]).normalize();
        DMat4::from_scale_rotation_translation(
            scales.as_ref().map_or(DVec3::ONE, vector),
            turns.as_ref().map_or(DQuat::IDENTITY, turn),
            shifts.as_ref().map_or(DVec3::ZERO, vector),
        )
    };
    Ok((0..count).map(instance).collect())
}

fn scene_nodes(document: &Document, warnings: &mut Vec<Diagnostic>) -> Parsed<Vec<Index<Node>>> {
    let root = &document.root;
    if root.scenes.is_empty() {
        return Ok(parentless_nodes(document));
    }
    let nodes = &document.get(root.scene.unwrap_or(Index::new(0)))?.nodes;
    if !nodes.is_empty() {
        return Ok(nodes.clone());
    }
    warnings.push(Diagnostic::new(
        "empty_gltf_scene",
        "its default scene is empty, so all of its nodes are used; set `node` to pick among them",
    ));
    Ok(parentless_nodes(document))
}

fn parentless_nodes(document: &Document) -> Vec<Index<Node>> {
    let nodes = &document.root.nodes;
    let children = nodes.iter().flat_map(|node| node.children.iter().flatten());
    let children: HashSet<_> = children.map(Index::value).collect();
    (0..nodes.len()).filter(|node| !children.contains(node)).map(|node| Index::new(node as u32)).collect()
}

fn rest_pose(document: &Document, node: &Node) -> NodePose {
    let matrix = node.matrix.map(|matrix| Mat4::from_cols_array(&matrix).as_dmat4());
    let (scale, rotation, translation) = match matrix {
        Some(matrix) => matrix.to_scale_rotation_translation(),
        None => (
            node.scale.map_or(Vec3::ONE, Vec3::from).as_dvec3(),
            Quat::from_array(node.rotation.unwrap_or_default().0).as_dquat().normalize(),
            node.translation.map_or(Vec3::ZERO, Vec3::from).as_dvec3(),
        ),
    };
    let of_mesh = || document.root.get(node.mesh?)?.weights.as_ref();
    let weights = node.weights.as_ref().or_else(of_mesh).into_iter().flatten();
    NodePose {
        translation,
        rotation,
        scale,
        matrix,
        morph_weights: weights.copied().map(f64::from).collect(),
    }
}
