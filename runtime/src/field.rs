//! One window's mean acceleration over one step, placed in the host's world and ready to sample.

use alloc::vec;
use alloc::vec::Vec;

use glam::{DVec3, IVec3};

use crate::placement::Similarity;
use crate::{Bounds, Dimension, Kernel, Window};

/// Keeps every sum finite in f32, even times the longest step.
const MAX_ACCELERATION: f64 = 1e24;

/// An acceleration, and a zero that fills the vector register.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub(crate) struct Node(pub [f32; 4]);

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub dimension: Dimension,
    pub kernel: Kernel,
    /// The index of the last node along each axis.
    pub last: [f32; 3],
    /// The distances in `nodes` between neighbours along y and along z.
    pub pitch: [usize; 2],
    /// The grid inside a border of zeros (none along z in 2D), so that no tap needs a test.
    pub nodes: Vec<Node>,
    /// Where each of the window's live nodes is in `nodes`.
    slots: Vec<u32>,
    /// The rest holds only while this is set.
    pub active: bool,
    pub bounds: Bounds,
    /// Where the first node is in the host's world.
    pub origin: DVec3,
    /// The rows of the matrix that takes an offset from `origin` to grid coordinates.
    pub to_grid: [[f32; 3]; 3],
}

impl Field {
    pub fn new(window: &Window, dimension: Dimension) -> Self {
        let grid = &window.grid;
        let border_z = usize::from(dimension == Dimension::Three);
        let [nx, ny, nz] = grid.nodes.map(|n| n as usize);
        let pitch = [nx + 2, (nx + 2) * (ny + 2)];
        let slot = |&node: &u32| {
            let [x, y, z] = grid.node_coordinates(node as usize);
            (x + 1 + (y + 1) * pitch[0] + (z + border_z) * pitch[1]) as u32
        };
        Self {
            dimension,
            kernel: grid.kernel,
            last: grid.nodes.map(|n| (n - 1) as f32),
            pitch,
            nodes: vec![Node::default(); pitch[1] * (nz + 2 * border_z)],
            slots: window.live_nodes.iter().map(slot).collect(),
            active: false,
            bounds: Bounds::EMPTY,
            origin: DVec3::ZERO,
            to_grid: [[0.0; 3]; 3],
        }
    }

    /// Makes the field `gain` times the weighted sum of the window's keys.
    pub fn fill(&mut self, window: &Window, weights: &[f64], gain: f64, similarity: &Similarity) {
        let grid = &window.grid;
        self.bounds = similarity.bounds(grid, self.dimension);
        self.origin = similarity.point(grid.min);
        for axis in 0..self.dimension.axes() {
            let cell = grid.spacing()[axis] * similarity.length;
            self.to_grid[axis] = (similarity.axes.col(axis) / cell).as_vec3().to_array();
        }

        for &slot in &self.slots {
            self.nodes[slot as usize] = Node::default();
        }
        let to_host = similarity.axes * (similarity.acceleration * f64::from(window.quantum));
        let limit = DVec3::splat(MAX_ACCELERATION / weights.len() as f64);
        for (key, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            let to_host = to_host * (weight * gain);
            for (&slot, &level) in self.slots.iter().zip(window.key(key)) {
                let share = (to_host * IVec3::from(level).as_dvec3()).clamp(-limit, limit);
                for (sum, share) in self.nodes[slot as usize].0.iter_mut().zip(share.to_array()) {
                    *sum += share as f32;
                }
            }
        }
    }
}
