//! The faces of a PLY file.

use glam::DVec3;

use super::builder::{self, Builder};
use crate::{
    input::{Parsed, narrowed},
    ply::Ply,
};

pub(super) fn parse(bytes: Vec<u8>) -> Parsed<Builder> {
    let bytes = narrowed(bytes)?;
    let ply = Ply::open(&bytes)?;
    let find = |element: &str, names: &[&str]| {
        let (index, element) = ply.element(element)?;
        let mut properties = element.properties.iter();
        let column = properties.position(|one| names.contains(&&*one.name.to_lowercase()))?;
        Some((index, column))
    };
    let axes = ["x", "y", "z"].map(|axis| find("vertex", &[axis]));
    if axes[..2].contains(&None) {
        return Err("has no `vertex` element with properties x and y".into());
    }
    let faces = find("face", &["vertex_indices", "vertex_index"]);
    let faces = faces.ok_or("holds no faces; if these are particles, load them with `particles`")?;
    builder::admit(ply.elements[faces.0].count)?;

    // Faces may come before their vertices.
    let (mut coordinates, mut indices, mut arities) = ([vec![], vec![], vec![]], vec![], vec![]);
    ply.read(|element, column, values| {
        if let Some(axis) = axes.iter().position(|&axis| axis == Some((element, column))) {
            coordinates[axis].push(values.first().copied().unwrap_or(f64::NAN));
        } else if (element, column) == faces {
            if let Some(bad) = values.iter().find(|&&index| f64::from(index as u32) != index) {
                return Err(format!("{bad} is not the index of a vertex"));
            }
            indices.extend(values.iter().map(|&index| index as u32));
            arities.push(values.len());
        }
        Ok(())
    })?;

    let vertex = |row| coordinates.each_ref().map(|axis| axis.get(row).copied().unwrap_or(0.0));
    let vertices: Vec<_> = (0..coordinates[0].len()).map(vertex).map(DVec3::from).collect();
    let (mut builder, mut start) = (Builder::default(), 0);
    for arity in arities {
        builder.add_indexed(&vertices, &indices[start..][..arity])?;
        start += arity;
    }
    Ok(builder)
}
