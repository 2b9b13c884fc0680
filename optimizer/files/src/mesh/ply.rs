//! The faces and triangle strips of a PLY file.

use glam::DVec3;

use super::builder::{self, Builder};
use crate::{
    input::{Parsed, to_utf8},
    ply::Ply,
};

pub(super) fn parse(bytes: Vec<u8>) -> Parsed<Builder> {
    let bytes = to_utf8(bytes)?;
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
    let [faces, strips] = ["face", "tristrips"].map(|name| find(name, &["vertex_indices", "vertex_index"]));
    if faces.or(strips).is_none() {
        return Err("holds no faces; if these are particles, load them with `particles`".into());
    }
    builder::check_limit(faces.map_or(0, |faces| ply.elements[faces.0].count))?;

    // Faces may come before their vertices.
    let (mut coordinates, mut indices, mut arities) = ([vec![], vec![], vec![]], vec![], vec![]);
    ply.read(|element, column, values| {
        let property = Some((element, column));
        if let Some(axis) = axes.iter().position(|&axis| axis == property) {
            coordinates[axis].push(values.first().copied().unwrap_or(f64::NAN));
        } else if property == faces {
            indices.extend(vertex_indices(values)?);
            arities.push(values.len());
        } else if property == strips {
            // One list holds many strips, with -1 between them.
            for strip in values.split(|&index| index == -1.0) {
                builder::check_limit(arities.len() + strip.len())?;
                for triangle in builder::strip(&vertex_indices(strip)?) {
                    indices.extend(triangle);
                    arities.push(3);
                }
            }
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

fn vertex_indices(values: &[f64]) -> Parsed<Vec<u32>> {
    let index = |&value: &f64| {
        (f64::from(value as u32) == value)
            .then_some(value as u32)
            .ok_or_else(|| format!("{value} is not the index of a vertex"))
    };
    values.iter().map(index).collect()
}
