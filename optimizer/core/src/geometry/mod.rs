//! Boxes, shapes and meshes in scene units. A 2D scene is the slice z = 0.

mod bounds;
mod closest;
mod interior;
mod mesh;
mod parts;
mod primitive;
mod scatter;
mod shape;
mod tessellate;
mod tree;
mod winding;

pub use bounds::Bounds;
pub use closest::Closest;
pub use interior::{Enclosure, MeshSolid, MeshVolume};
pub use mesh::Mesh;
pub use primitive::{Nearest, Primitive};
pub use scatter::scatter;
pub use shape::{Shape, Volume};
pub use tree::Tree;
