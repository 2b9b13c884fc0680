//! A tree of nodes, and the skins whose joints they are.

use glam::{DMat4, DQuat, DVec3};

#[derive(Clone, Debug, Default)]
pub struct Skeleton {
    /// No node is its own ancestor.
    pub nodes: Vec<Node>,
    pub skins: Vec<Skin>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    pub parent: Option<usize>,
    /// Its pose where no clip moves it.
    pub rest: NodePose,
}

/// Where a node stands relative to its parent, and how its surfaces are morphed.
#[derive(Clone, Debug)]
pub struct NodePose {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
    /// It is used in place of the three above, which cannot hold a shear, until a clip sets one of them.
    pub matrix: Option<DMat4>,
    pub morph_weights: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Skin {
    /// The node of each joint.
    pub joints: Vec<usize>,
    /// For each joint, the transform from the bind pose into the joint's own frame.
    pub inverse_binds: Vec<DMat4>,
}

impl Skeleton {
    pub fn rest_pose(&self) -> Vec<NodePose> {
        self.nodes.iter().map(|node| node.rest.clone()).collect()
    }

    /// The transform from each node's frame to the model's.
    pub fn world_matrices(&self, poses: &[NodePose]) -> Vec<DMat4> {
        let mut world: Vec<Option<DMat4>> = vec![None; self.nodes.len()];
        for first in 0..self.nodes.len() {
            // A file may list a child before its parent, and may nest too deep for recursion.
            let ancestry = std::iter::successors(Some(first), |&node| self.nodes[node].parent);
            let unknown: Vec<_> = ancestry.take_while(|&node| world[node].is_none()).collect();
            for node in unknown.into_iter().rev() {
                let parent = self.nodes[node].parent.and_then(|parent| world[parent]);
                world[node] = Some(parent.unwrap_or(DMat4::IDENTITY) * poses[node].to_matrix());
            }
        }
        world.into_iter().flatten().collect()
    }
}

impl NodePose {
    fn to_matrix(&self) -> DMat4 {
        let composed = || DMat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation);
        self.matrix.unwrap_or_else(composed)
    }
}

impl Skin {
    /// For each joint, the transform that takes a point of the bind pose to where the joint has it.
    pub fn joint_matrices(&self, world: &[DMat4]) -> Vec<DMat4> {
        self.joints.iter().zip(&self.inverse_binds).map(|(&node, &inverse)| world[node] * inverse).collect()
    }
}
