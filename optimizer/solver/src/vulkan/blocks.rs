//! The host's side of the structures in `shaders/solver/include`, field for field.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3, UVec3, Vec3};
use spillway_core::geometry::Primitive;
use spillway_runtime::Kernel;

use crate::{
    CellGrid, DISTANCE_SOFTENING, NodeGrid, RUNAWAY_SPEED, VORTICITY_SOFTENING, World, solids::FIRMNESS,
};

/// Stands for a wall that is not there.
const FAR: f64 = 1e30;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct WorldBlock {
    gravity: Vec3,
    radius: f32,
    domain_min: Vec3,
    dimension: u32,
    domain_max: Vec3,
    body_count: u32,
    scalars: [f32; 12],
    deferred_gravity: Vec3,
    substeps: f32,
    substep_length: f32,
    wall_friction: f32,
    max_speed: f32,
}

impl WorldBlock {
    pub fn new(World { material, solids }: &World) -> Self {
        let walls = solids.walls();
        let finite = |corner: DVec3| corner.map(|value| value.clamp(-FAR, FAR)).as_vec3();
        let scalars = [
            material.density_scale,
            material.gradient_scale,
            material.wall_density,
            material.relaxation,
            material.cohesion,
            material.repulsion,
            material.viscosity,
            material.vorticity,
            DISTANCE_SOFTENING,
            VORTICITY_SOFTENING,
            RUNAWAY_SPEED,
            FIRMNESS,
        ];
        Self {
            gravity: material.gravity.as_vec3(),
            radius: material.radius as f32,
            domain_min: finite(walls.min),
            dimension: solids.dimension as u32,
            domain_max: finite(walls.max),
            body_count: solids.bodies.len() as u32,
            scalars: scalars.map(|value| value as f32),
            deferred_gravity: material.deferred_gravity().as_vec3(),
            substeps: material.substeps as f32,
            substep_length: material.substep() as f32,
            wall_friction: material.wall_friction as f32,
            max_speed: material.max_speed.min(FAR) as f32,
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct StepConstants {
    pub first_cell: IVec3,
    pub substep: u32,
    pub cell_counts: UVec3,
    pub capacity: u32,
    pub first_driven: u32,
    pub first_node: u32,
    pub grid_count: u32,
    pub is_whole_scene: u32,
    pub has_drag: u32,
    /// `u32::MAX` if there is none.
    pub effort_term: u32,
}

impl StepConstants {
    pub fn new(cells: &CellGrid, substep: usize, capacity: usize) -> Self {
        let (substep, capacity) = (substep as u32, capacity as u32);
        Self { first_cell: cells.first, cell_counts: cells.size, substep, capacity, ..Self::default() }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Status {
    pub halted: u32,
    pub longest_list: u32,
    pub walk_was_cut: u32,
}

impl Status {
    pub const RUNNING: u32 = 0;
    pub const LIST_FULL: u32 = 1;
    pub const RUNAWAY: u32 = 2;
    pub const WORDS: usize = size_of::<Self>() / size_of::<u32>();
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct GridBlock {
    low: Vec3,
    is_gaussian: u32,
    per_length: Vec3,
    is_tapered: u32,
    nodes: UVec3,
    first: u32,
}

impl GridBlock {
    /// The length of the shader's array of control grids.
    pub const MOST: usize = 256;

    pub fn control(grid: &NodeGrid, first: usize) -> Self {
        Self { is_tapered: 1, first: first as u32, ..Self::density(grid) }
    }

    pub fn density(grid: &NodeGrid) -> Self {
        let per_length = DVec3::select(grid.nodes.cmpeq(UVec3::ONE), DVec3::ZERO, grid.spacing().recip());
        Self {
            low: grid.bounds.min.as_vec3(),
            is_gaussian: u32::from(grid.kernel == Kernel::Gaussian),
            per_length: per_length.as_vec3(),
            is_tapered: 0,
            nodes: grid.nodes,
            first: 0,
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct FieldConstants {
    pub grid: GridBlock,
    pub first_sample: u32,
    pub end_sample: u32,
    pub run_length: u32,
    pub row_length: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct SumConstants {
    pub row_count: u32,
    pub row_length: u32,
    pub first_total: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct PrimitiveBlock {
    a: Vec3,
    kind: u32,
    b: Vec3,
    body: u32,
    c: [f32; 4],
}

impl PrimitiveBlock {
    /// The [`Self::shape`] of a triangle.
    pub const TRIANGLES: u32 = 1 << 3;

    pub fn new(primitive: &Primitive, body: usize) -> Self {
        let (kind, a, b, c) = match *primitive {
            Primitive::Box { center, half, rotation } => (0, center, half, rotation.to_array()),
            Primitive::Capsule { from, to, radius } => (1, from, to, [radius; 4]),
            Primitive::Cylinder { from, to, radius } => (2, from, to, [radius; 4]),
            Primitive::Triangle([a, b, c]) => (3, a, b, c.extend(0.0).to_array()),
        };
        Self { a: a.as_vec3(), kind, b: b.as_vec3(), body: body as u32, c: c.map(|value| value as f32) }
    }

    /// Its bit in the specialization constant `FEATURES`.
    pub fn shape(&self) -> u32 {
        1 << self.kind
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct NodeBlock {
    pub low: Vec3,
    pub skip: u32,
    pub high: Vec3,
    /// The first primitive times 16, plus their number.
    pub primitives: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct GoalBlock {
    pub region: PrimitiveBlock,
    pub grid: GridBlock,
    pub term: u32,
    pub amount: f32,
}

#[cfg(test)]
mod tests {
    use spillway_shaders::Kernel;

    use super::*;
    use crate::vulkan::gpu::Interface;

    #[test]
    fn the_kernels_agree_on_sizes() {
        let bound = |kernel, index| {
            Interface::of(kernel).bindings.iter().find(|binding| binding.index == index).unwrap().size
        };
        assert_eq!(bound(Kernel::Predict, 0), size_of::<WorldBlock>());
        assert_eq!(bound(Kernel::Predict, 5), size_of::<GridBlock>());
        assert_eq!(bound(Kernel::Predict, 7), size_of::<Status>());
        // This holds a primitive too.
        assert_eq!(bound(Kernel::Goal, 0), size_of::<GoalBlock>());

        let after_span = |kernel| Interface::of(kernel).constants_size - 16;
        assert_eq!(after_span(Kernel::Predict), size_of::<StepConstants>());
        assert_eq!(after_span(Kernel::FieldAdjoint), size_of::<FieldConstants>());
        assert_eq!(after_span(Kernel::SumRows), size_of::<SumConstants>());
    }
}
