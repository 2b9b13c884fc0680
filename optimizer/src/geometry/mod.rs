//! Boxes, shapes and meshes in scene units. A 2D scene is the slice z = 0.

mod bounds;
mod closest;
mod mesh;
mod primitive;
mod scatter;
mod shape;
mod tessellate;
mod tree;

pub(crate) use bounds::Bounds;
pub(crate) use closest::Closest;
pub(crate) use mesh::Mesh;
pub(crate) use primitive::{Nearest, Primitive};
pub(crate) use scatter::scatter;
pub(crate) use shape::{Shape, Volume};
pub(crate) use tree::Tree;
