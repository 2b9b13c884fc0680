//! Where a window's nodes are.

use glam::DVec3;

use crate::Dimension;
use crate::error::require;
use crate::limits::{MAX_NODES_PER_AXIS, is_bounded, is_extent};

/// How a node's acceleration spreads to the space around it. Both have σ = half a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// The quadratic B-spline, whose weights sum to one.
    #[default]
    Spline,
    /// The paper's Gaussian, not normalized, and lowered so that it ends at 1.5 cells.
    Gaussian,
}

/// A window's control grid. Its nodes span the bounds from corner to corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The lowest corner, in scene units. In 2D, z is ignored and stored as zero.
    pub min: DVec3,
    /// The highest corner. The field is exactly zero on and outside the bounds.
    pub max: DVec3,
    /// Nodes along x, y and z: two or more, except that z has one in 2D.
    pub nodes: [u32; 3],
    /// How the nodes are interpolated.
    pub kernel: Kernel,
}

impl Grid {
    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.nodes.iter().fold(1, |count, &n| count.saturating_mul(n as usize))
    }

    /// The distance between nodes along each axis. In 2D, z is zero.
    pub fn spacing(&self) -> DVec3 {
        (self.max - self.min) / DVec3::from(self.nodes.map(|n| f64::from(n.max(2) - 1)))
    }

    /// Where a node is. Nodes are numbered with x fastest, then y, then z.
    pub fn node_position(&self, index: usize) -> DVec3 {
        self.min + self.spacing() * DVec3::from(self.node_coordinates(index).map(|i| i as f64))
    }

    pub(crate) fn cell_centres(&self) -> impl Iterator<Item = DVec3> {
        let cells = Self { nodes: self.nodes.map(|n| n.max(2) - 1), ..*self };
        (0..cells.node_count()).map(move |cell| {
            self.min + self.spacing() * DVec3::from(cells.node_coordinates(cell).map(|i| i as f64 + 0.5))
        })
    }

    pub(crate) fn node_coordinates(&self, index: usize) -> [usize; 3] {
        let [nx, ny, _] = self.nodes.map(|n| n as usize);
        [index % nx, index / nx % ny, index / (nx * ny)]
    }

    pub(crate) fn validate(&self, dimension: Dimension) -> Result<(), &'static str> {
        for axis in 0..dimension.axes() {
            let (min, max) = (self.min[axis], self.max[axis]);
            require(is_bounded(min) && is_bounded(max), "bounds must lie within ±1e12")?;
            require(is_extent(max - min), "max must exceed min by 1e-9 to 1e12 on every axis")?;
            require(
                (2..=MAX_NODES_PER_AXIS).contains(&self.nodes[axis]),
                "every axis needs 2 to 1024 nodes",
            )?;
        }
        if dimension == Dimension::Two {
            let flat = self.nodes[2] == 1 && self.min.z == 0.0 && self.max.z == 0.0;
            require(flat, "a 2D grid has one node along z, at z = 0")?;
        }
        Ok(())
    }
}
