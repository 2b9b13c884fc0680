//! Boxes, shapes and meshes in scene units. A 2D scene is the slice z = 0.

mod bounds;
mod mesh;
mod shape;
mod tessellate;

pub(crate) use bounds::Bounds;
pub(crate) use mesh::Mesh;
pub(crate) use shape::Shape;
