//! The triangles of one primitive, with its morph targets and its joint weights.

use std::collections::HashMap;

use glam::DVec3;
use gltf_json::{
    mesh::{Mode, Primitive, Semantic},
    validation::Checked::Valid,
};
use spillway_core::model::Surface;

use super::{buffers::Buffers, skins};
use crate::{input::Parsed, mesh::builder};

/// `None` for points, lines and empty primitives. `joints` is how many the skin has, if there is one.
pub(super) fn surface(
    buffers: &Buffers,
    primitive: &Primitive,
    is_target_used: impl Fn(usize) -> bool,
    joints: Option<usize>,
) -> Parsed<Option<Surface>> {
    let (Some(&positions), Valid(mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan))) =
        (primitive.attributes.get(&Valid(Semantic::Positions)), primitive.mode)
    else {
        return Ok(None);
    };
    let stored: Vec<_> = buffers.numbers(positions, 3)?.chunks_exact(3).map(DVec3::from_slice).collect();
    let indices: Vec<u32> = match primitive.indices {
        Some(indices) => buffers.numbers(indices, 1)?.into_iter().map(|at| at as u32).collect(),
        None => (0..stored.len() as u32).collect(),
    };
    let mut surface = Surface { triangles: triangles(&indices, mode)?, ..Surface::default() };
    if surface.triangles.is_empty() {
        return Ok(None);
    }

    // Many primitives may share one long list of vertices, so each keeps only the rows that it uses.
    let (mut rows, mut renumbered) = (Vec::new(), HashMap::new());
    for index in surface.triangles.as_flattened_mut() {
        let vertex = builder::vertex(&stored, *index)?;
        *index = *renumbered.entry(*index).or_insert_with(|| {
            surface.vertices.push(vertex);
            rows.push(*index as usize);
            rows.len() as u32 - 1
        });
    }
    for (number, target) in primitive.targets.iter().flatten().enumerate() {
        let mut moved = Vec::new();
        if let Some(accessor) = target.positions.filter(|_| is_target_used(number)) {
            let numbers = buffers.deformation(accessor, 3, Some(stored.len()))?;
            let displacements = (0..).zip(rows.iter().map(|row| DVec3::from_slice(&numbers[3 * row..])));
            moved.extend(displacements.filter(|(_, displacement)| *displacement != DVec3::ZERO));
        }
        surface.morph_targets.push(moved);
    }
    if let Some(joints) = joints {
        surface.influences = skins::influences(buffers, primitive, stored.len(), &rows, joints)?;
    }
    Ok(Some(surface))
}

fn triangles(indices: &[u32], mode: Mode) -> Parsed<Vec<[u32; 3]>> {
    builder::check_limit(if mode == Mode::Triangles { indices.len() / 3 } else { indices.len() })?;
    Ok(match mode {
        Mode::TriangleStrip => builder::strip(indices).collect(),
        Mode::TriangleFan => indices.windows(3).map(|run| [indices[0], run[1], run[2]]).collect(),
        _ => indices.as_chunks().0.to_vec(),
    })
}
