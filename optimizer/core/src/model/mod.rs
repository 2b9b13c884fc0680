//! A model that can be posed: surfaces on a tree of nodes, with skins, morph targets and clips.
//!
//! It is plain data with glTF's meaning. Whoever builds it checks every index.

mod clip;
mod skeleton;
mod surface;

pub use clip::{Channel, Clip, Interpolation, Property};
use glam::{DMat4, DVec3};
pub use skeleton::{Node, NodePose, Skeleton, Skin};
pub use surface::{Influence, Surface};

/// Which parts of a mesh file to take, and in which pose.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeshChoice {
    /// All of the file if this is empty.
    pub nodes: Vec<String>,
    /// A clip's name and a time in seconds. Without it, the nodes stand as the file has them.
    pub pose: Option<(String, f64)>,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub skeleton: Skeleton,
    pub parts: Vec<Part>,
}

/// A surface, and what moves it.
#[derive(Clone, Debug)]
pub struct Part {
    pub surface: Surface,
    /// The node that gives the morph weights. It also places the surface, unless a skin does.
    pub node: usize,
    /// An index into the skeleton's skins.
    pub skin: Option<usize>,
    /// Where each copy stands, relative to the node.
    pub instances: Vec<DMat4>,
}

impl Model {
    /// Every triangle, for a pose of each node. Mirrored parts are wound so that they still face outward.
    pub fn faces(&self, poses: &[NodePose]) -> Vec<[DVec3; 3]> {
        let world = self.skeleton.world_matrices(poses);
        let joints: Vec<_> = self.skeleton.skins.iter().map(|skin| skin.joint_matrices(&world)).collect();
        let mut faces = Vec::new();
        for part in &self.parts {
            let mut vertices = part.surface.morphed(&poses[part.node].morph_weights);
            let (placement, is_skin_mirrored) = match part.skin {
                Some(skin) => (DMat4::IDENTITY, part.surface.skin(&mut vertices, &joints[skin])),
                None => (world[part.node], false),
            };
            for placement in part.instances.iter().map(|&instance| placement * instance) {
                let is_mirrored = (placement.determinant() < 0.0) != is_skin_mirrored;
                faces.extend(part.surface.triangles.iter().map(|triangle| {
                    let [a, b, c] =
                        triangle.map(|index| placement.transform_point3(vertices[index as usize]));
                    if is_mirrored { [a, c, b] } else { [a, b, c] }
                }));
            }
        }
        faces
    }
}
