//! One window's mean acceleration and drag over one step, placed in the host's world and ready to sample.

use alloc::vec;
use alloc::vec::Vec;

use glam::{DMat3, DMat4, DVec3, DVec4, IVec3};

use crate::motion::Motion;
use crate::placement::Similarity;
use crate::{Bounds, Dimension, Kernel, Window};

/// Keeps every sum finite in f32, even times the longest step.
const MAX_ACCELERATION: f64 = 1e24;
/// Likewise with drag, where all of a template's windows go into one sum.
const MAX_WITH_DRAG: f64 = 1e20;

/// An acceleration and a drag rate, which fill one vector register.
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
    pub has_drag: bool,
    /// From the window's own coordinates to the host's, with any shift by the aim.
    pub similarity: Similarity,
    /// Of the map from a node's grid coordinates to the host's.
    pub motion: Motion,
    /// The rest holds only while this is set.
    pub active: bool,
    pub bounds: Bounds,
    /// Where the first node is in the host's world.
    pub origin: DVec3,
    /// The rows of the matrix that takes an offset from `origin` to grid coordinates.
    pub to_grid: [[f32; 3]; 3],
}

impl Field {
    pub fn new(window: &Window, dimension: Dimension, similarity: Similarity) -> Self {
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
            has_drag: window.has_drag(),
            similarity,
            motion: Motion::default(),
            active: false,
            bounds: Bounds::EMPTY,
            origin: DVec3::ZERO,
            to_grid: [[0.0; 3]; 3],
        }
    }

    /// Says where the window is as the step `[time, time + dt]` begins, whether it acts then or not.
    /// `aim` is in scene units.
    pub fn place(&mut self, window: &Window, time: f64, dt: f64, similarity: &Similarity, aim: DVec3) {
        self.similarity = similarity.shifted(window.aim_range().grid_shift(aim));
        if self.has_drag {
            let steps = similarity.axes * DMat3::from_diagonal(window.grid.spacing() * similarity.length);
            let origin = self.similarity.point(window.grid.min);
            self.motion.record(time, dt, DMat4::from_mat3_translation(steps, origin));
        }
    }

    /// Makes the field `gain` times the weighted sum of the window's keys, at `aim`.
    pub fn fill(&mut self, window: &Window, weights: &[f64], gain: f64, aim: DVec3) {
        let (grid, similarity) = (&window.grid, self.similarity);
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
        let drag_to_host = similarity.rate() * f64::from(window.drag_quantum.unwrap_or(0.0));
        let most = if self.has_drag { MAX_WITH_DRAG } else { MAX_ACCELERATION };
        window.aim_range().blend(aim, &mut |sample, share| {
            let limit = most / weights.len() as f64 * share;
            for (key, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
                let gain = weight * gain * share;
                // A negative strength reverses the forces, but drag must never add energy.
                self.add_key(window.key(sample, key), to_host * gain, drag_to_host * gain.abs(), limit);
            }
        });
        if let Some(velocities) = self.motion.velocity() {
            self.follow(window, &velocities);
        }
    }

    #[inline(never)]
    fn add_key(&mut self, levels: &[[i32; 4]], to_host: DMat3, drag_to_host: f64, limit: f64) {
        for (&slot, &[x, y, z, drag]) in self.slots.iter().zip(levels) {
            let acceleration = to_host * IVec3::new(x, y, z).as_dvec3();
            self.nodes[slot as usize].add(acceleration, drag_to_host * f64::from(drag), limit);
        }
    }

    /// Drag acts on the velocity relative to a node's own, u. Since f − k (v − u) is (f + k u) − k v,
    /// adding k u to the node carries liquid along at no cost to each particle.
    fn follow(&mut self, window: &Window, velocities: &DMat4) {
        for (&slot, &index) in self.slots.iter().zip(&window.live_nodes) {
            let node = &mut self.nodes[slot as usize];
            let [x, y, z] = window.grid.node_coordinates(index as usize).map(|i| i as f64);
            let velocity = (*velocities * DVec4::new(x, y, z, 1.0)).truncate();
            node.add(velocity * f64::from(node.0[3]), 0.0, MAX_WITH_DRAG);
        }
    }
}

impl Node {
    #[inline(always)]
    fn add(&mut self, acceleration: DVec3, drag_rate: f64, limit: f64) {
        let share = acceleration.extend(drag_rate).clamp(DVec4::splat(-limit), DVec4::splat(limit));
        for (sum, share) in self.0.iter_mut().zip(share.to_array()) {
            *sum += share as f32;
        }
    }
}
