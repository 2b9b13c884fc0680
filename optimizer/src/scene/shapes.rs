//! Shapes as a scene writes them.

use std::sync::Arc;

use glam::{DQuat, DVec3};
use spillway_core::{
    Result,
    geometry::{Bounds, Shape},
};
use spillway_files as files;

use super::reader::Value;

pub(super) const SHAPE_KEYS: [&str; 5] = ["box", "sphere", "capsule", "cylinder", "mesh"];

/// The one shape in `table`, placed.
pub(super) fn read_shape(table: Value) -> Result<Shape> {
    let value = table.one_of(&SHAPE_KEYS)?;
    let dimension = table.source.dimension;
    let shape = match value.key {
        "box" => Shape::filling(value.corners()?, dimension),
        "sphere" => Shape::Sphere {
            center: value.need("center")?.vector()?,
            radius: value.need("radius")?.positive()?,
        },
        "mesh" => return read_mesh(table, value),
        _ => read_rod(value)?,
    };
    place(table, shape.bounds(dimension).center(), &shape)
}

/// Applies the `scale`, `rotate` and `translate` of `table` about `center`.
fn place(table: Value, center: DVec3, shape: &Shape) -> Result<Shape> {
    let scale = table.maybe("scale", Value::positive)?.unwrap_or(1.0);
    let (turn, shift) = (table.turn()?, table.maybe("translate", Value::vector)?.unwrap_or_default());
    Ok(shape.placed(scale, turn, center - turn * (center * scale) + shift))
}

fn read_mesh(table: Value, file: Value) -> Result<Shape> {
    if table.source.dimension == 2 {
        return Err(file.error("needs a 3D scene; in 2D, build the outline from capsules and boxes"));
    }
    let mut mesh = files::read_mesh(&file.path()?).map_err(|error| file.place().error(error))?;
    let scale = table.maybe("scale", Value::factors)?.unwrap_or(DVec3::ONE);
    mesh.vertices.iter_mut().for_each(|vertex| *vertex *= scale);
    let shift = table.maybe("translate", Value::vector)?.unwrap_or_default();
    Ok(Shape::Mesh(Arc::new(mesh)).placed(1.0, table.turn()?, shift))
}

fn read_rod(value: Value) -> Result<Shape> {
    let (from, to) = (value.need("from")?.vector()?, value.need("to")?.vector()?);
    let radius = value.need("radius")?.positive()?;
    if value.key == "capsule" {
        return Ok(Shape::Capsule { from, to, radius });
    }
    let Some(axis) = (to - from).try_normalize() else {
        return Err(value.error("has no length: `from` and `to` must differ"));
    };
    if value.source.dimension == 3 {
        return Ok(Shape::Cylinder { from, to, radius });
    }
    let half = DVec3::new(from.distance(to) / 2.0, radius, 0.0);
    let along_x = Shape::filling(Bounds { min: -half, max: half }, 2);
    Ok(along_x.placed(1.0, DQuat::from_rotation_z(axis.y.atan2(axis.x)), (from + to) / 2.0))
}

/// The floor and the sides of a box that is open towards `up`.
pub(super) fn read_container(table: Value, up: DVec3, particle_radius: f64) -> Result<Vec<Shape>> {
    let (value, dimension) = (table.need("container")?, table.source.dimension);
    let outer = value.corners()?;
    let thickness = value.maybe("thickness", Value::positive)?.unwrap_or(2.0 * particle_radius);
    if (0..dimension).any(|axis| outer.size()[axis] <= 2.0 * thickness) {
        return Err(value.error(format_args!(
            "has no room inside walls {thickness} thick; enlarge it or lower `thickness`"
        )));
    }
    let sides = (0..dimension).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]);
    let wall = |(axis, sign): (usize, f64)| {
        let mut wall = outer;
        if sign > 0.0 {
            wall.min[axis] = outer.max[axis] - thickness;
        } else {
            wall.max[axis] = outer.min[axis] + thickness;
        }
        place(table, outer.center(), &Shape::filling(wall, dimension))
    };
    sides.filter(|&(axis, sign)| up[axis] != sign).map(wall).collect()
}
