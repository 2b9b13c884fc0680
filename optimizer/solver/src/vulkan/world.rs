//! The material and the solids, on the device.

use glam::{DMat4, Vec4};
use spillway_core::Result;

use super::{
    blocks::{NodeBlock, PrimitiveBlock, WorldBlock},
    gpu::{Buffer, Recorder, Texel},
    walks::{CONTACT_WALKS, GUARD_WALKS, walk_work},
};
use crate::{Body, World};

/// Bits of `FEATURES` in `primitive.glsl`, above those of the shapes.
const MOVING_BODY: u32 = 16;
const FRICTION: u32 = 32;

pub(super) struct DeviceWorld {
    pub constants: Buffer,
    bodies: Buffer,
    poses: Buffer,
    nodes: Buffer,
    primitives: Buffer,
    /// The specialization constant `FEATURES`, which says what code a kernel needs.
    pub features: u32,
    /// The guard needs every shape if a body can crush particles, and otherwise only triangles.
    pub guard_features: u32,
    /// What a particle's walks over the obstacles may cost as it is predicted, and in the guard.
    pub contact_work: usize,
    pub guard_work: usize,
    pub substeps: usize,
    pub iterations: usize,
    pub has_vorticity: bool,
}

impl DeviceWorld {
    pub fn new(recorder: &mut Recorder, world: &World) -> Result<Self> {
        let (mut bodies, mut poses, mut nodes, mut primitives) = (vec![], vec![], vec![], vec![]);
        for (index, body) in world.solids.bodies.iter().enumerate() {
            let (first_node, first_pose) = (nodes.len() as u32, poses.len() as u32);
            nodes.extend(body.tree.nodes.iter().map(|node| NodeBlock {
                low: node.bounds.min.as_vec3(),
                skip: first_node + node.skip,
                high: node.bounds.max.as_vec3(),
                primitives: (primitives.len() as u32 + node.first_primitive) << 4 | node.primitive_count,
            }));
            primitives.extend(body.tree.primitives.iter().map(|item| PrimitiveBlock::new(item, index)));
            poses.extend((0..body.poses.len().max(1)).map(|substep| -> [Vec4; 3] {
                std::array::from_fn(|row| DMat4::from(*body.pose_after(substep)).row(row).as_vec4())
            }));
            bodies.push([first_node, nodes.len() as u32, first_pose, poses.len() as u32 - 1]);
        }
        let shapes = primitives.iter().fold(0, |shapes, primitive| shapes | primitive.shape());
        let can_crush = world.solids.bodies.iter().any(Body::moves);
        let walk: usize = world.solids.bodies.iter().map(|body| walk_work(&body.tree)).sum();
        Ok(Self {
            contact_work: CONTACT_WALKS * walk,
            guard_work: if shapes & PrimitiveBlock::TRIANGLES == 0 { 0 } else { GUARD_WALKS * walk },
            constants: recorder.array(Texel::UVec4, &[WorldBlock::new(world)])?,
            bodies: recorder.array(Texel::UVec4, &bodies)?,
            poses: recorder.array(Texel::Vec4, &poses)?,
            nodes: recorder.array(Texel::UVec4, &nodes)?,
            primitives: recorder.array(Texel::UVec4, &primitives)?,
            features: shapes
                | if can_crush { MOVING_BODY } else { 0 }
                | if world.material.wall_friction > 0.0 { FRICTION } else { 0 },
            guard_features: if can_crush { shapes | MOVING_BODY } else { shapes & PrimitiveBlock::TRIANGLES },
            substeps: world.material.substeps,
            iterations: world.material.iterations,
            has_vorticity: world.material.vorticity > 0.0,
        })
    }

    /// The bindings of `bodies.glsl`, and then `rest`.
    pub fn solids_and<'a>(&'a self, rest: &[&'a Buffer]) -> Vec<&'a Buffer> {
        [&[&self.bodies, &self.poses, &self.nodes, &self.primitives], rest].concat()
    }
}
