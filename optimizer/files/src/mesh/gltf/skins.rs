//! Skins, and the weights that tie vertices to their joints.

use std::collections::HashMap;

use glam::DMat4;
use gltf_json::{
    Accessor, Index, Node,
    mesh::{Primitive, Semantic},
    validation::Checked::Valid,
};
use serde::Deserialize;
use spillway_core::model::{Influence, Skin};

use super::{buffers::Buffers, document::Document};
use crate::input::Parsed;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct StoredSkin {
    joints: Vec<Index<Node>>,
    inverse_bind_matrices: Option<Index<Accessor>>,
}

/// The skins that have been needed so far.
#[derive(Default)]
pub(super) struct Skins {
    pub all: Vec<Skin>,
    by_file_index: HashMap<usize, usize>,
}

impl Skins {
    /// Where the file's skin `index` is in `all`.
    pub fn read(&mut self, document: &Document, buffers: &Buffers, index: usize) -> Parsed<usize> {
        if let Some(&known) = self.by_file_index.get(&index) {
            return Ok(known);
        }
        let damaged =
            |cause: &dyn std::fmt::Display| format!("skin {index} is damaged ({cause}); export it again");
        let stored = StoredSkin::deserialize(&document.skins[index]).map_err(|error| damaged(&error))?;
        let joints = stored.joints.iter().map(|&node| document.get(node).map(|_| node.value()));
        let joints = joints.collect::<Parsed<Vec<_>>>()?;
        let inverse_binds: Vec<_> = match stored.inverse_bind_matrices {
            Some(matrices) => buffers
                .deformation(matrices, 16, None)?
                .chunks_exact(16)
                .map(DMat4::from_cols_slice)
                .collect(),
            None => vec![DMat4::IDENTITY; joints.len()],
        };
        if inverse_binds.len() < joints.len() {
            return Err(damaged(&"it has fewer inverse bind matrices than joints"));
        }
        self.by_file_index.insert(index, self.all.len());
        self.all.push(Skin { joints, inverse_binds });
        Ok(self.all.len() - 1)
    }
}

/// A primitive without joints stands where its node does, even if the node has a skin.
pub(super) fn has_joints(primitive: &Primitive) -> bool {
    attributes(primitive, 0).is_some()
}

/// The accessors of one set of four joints and of their weights.
fn attributes(primitive: &Primitive, set: u32) -> Option<[Index<Accessor>; 2]> {
    let find = |semantic| primitive.attributes.get(&Valid(semantic)).copied();
    Some([find(Semantic::Joints(set))?, find(Semantic::Weights(set))?])
}

/// The influences on `rows` of the primitive's `vertices`, in a skin of so many `joints`.
pub(super) fn influences(
    buffers: &Buffers,
    primitive: &Primitive,
    vertices: usize,
    rows: &[usize],
    joints: usize,
) -> Parsed<Vec<Vec<Influence>>> {
    let (mut all, mut first_joints) = (vec![Vec::new(); rows.len()], Vec::new());
    for accessors in (0..).map_while(|set| attributes(primitive, set)) {
        let [indices, weights] = accessors.map(|accessor| buffers.deformation(accessor, 4, Some(vertices)));
        let (indices, weights) = (indices?, weights?);
        if first_joints.is_empty() {
            first_joints.extend(rows.iter().map(|row| indices[4 * row] as usize));
        }
        for (influences, row) in all.iter_mut().zip(rows) {
            let slots = (4 * row..4 * row + 4).filter(|&slot| weights[slot] > 0.0);
            influences
                .extend(slots.map(|slot| Influence { joint: indices[slot] as usize, weight: weights[slot] }));
        }
    }
    for (influences, joint) in all.iter_mut().zip(first_joints) {
        // Exporters leave some vertices with no weight, which would draw them to the origin.
        if influences.is_empty() {
            influences.push(Influence { joint, weight: 1.0 });
        }
        // In one order, the copies of a vertex along a seam move to the very same place.
        influences.sort_by_key(|influence| influence.joint);
        let total: f64 = influences.iter().map(|influence| influence.weight).sum();
        influences.iter_mut().for_each(|influence| influence.weight /= total);
        if let Some(Influence { joint, .. }) = influences.last().filter(|last| last.joint >= joints) {
            return Err(format!(
                "a vertex uses joint {joint}, but its skin has only {joints}; export it again"
            ));
        }
    }
    Ok(all)
}
