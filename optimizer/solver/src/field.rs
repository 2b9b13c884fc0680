//! Grids of nodes, and how a point shares an amount among those around it.

use glam::{DVec3, UVec3};
use spillway_core::geometry::Bounds;
use spillway_runtime::Kernel;

/// Nodes from corner to corner of `bounds`, x fastest. An axis with one node has weight 1.
#[derive(Clone, Copy, Debug)]
pub struct NodeGrid {
    pub bounds: Bounds,
    pub nodes: UVec3,
    pub kernel: Kernel,
}

/// The three nodes that one coordinate touches.
#[derive(Clone, Copy)]
struct Taps {
    /// Taps beyond the grid have weight zero and an index within it.
    index: [usize; 3],
    weight: [f64; 3],
    slope: [f64; 3],
}

/// The 27 nodes that a point touches.
pub(crate) struct Stencil {
    axes: [Taps; 3],
    layers: usize,
}

impl NodeGrid {
    #[allow(clippy::len_without_is_empty, reason = "a grid is never empty")]
    pub fn len(&self) -> usize {
        self.nodes.element_product() as usize
    }

    pub fn spacing(&self) -> DVec3 {
        self.bounds.size() / (self.nodes - 1).max(UVec3::ONE).as_dvec3()
    }

    /// `None` where every weight is zero. Unlike a control field, it does not taper at the bounds.
    #[inline]
    pub(crate) fn stencil(&self, point: DVec3) -> Option<Stencil> {
        let cell = (point - self.bounds.min) / self.spacing();
        let within = cell.cmpgt(DVec3::splat(-1.5)) & cell.cmplt(self.nodes.as_dvec3() + 0.5);
        if !(within | self.nodes.cmpeq(UVec3::ONE)).all() {
            return None;
        }
        let (strides, per_length) = ([1, self.nodes.x, self.nodes.x * self.nodes.y], self.spacing().recip());
        let axes =
            [0, 1, 2].map(|axis| self.taps(cell[axis], self.nodes[axis], strides[axis], per_length[axis]));
        Some(Stencil { axes, layers: if self.nodes.z == 1 { 1 } else { 3 } })
    }

    /// Shares `amount` among the nodes around `point`.
    pub fn deposit(&self, point: DVec3, amount: f64, values: &mut [f64]) {
        if let Some(stencil) = self.stencil(point) {
            stencil.for_each(|node, share| values[node] += share * amount);
        }
    }

    /// The spline through `values` and its gradient, at `point` clamped to one cell inside the grid.
    pub(crate) fn interpolate(&self, point: DVec3, values: &[f32]) -> (f64, DVec3) {
        let clamped = point.max(self.bounds.min + self.spacing()).min(self.bounds.max - self.spacing());
        let Some(stencil) = Self { kernel: Kernel::Spline, ..*self }.stencil(clamped) else {
            return (0.0, DVec3::ZERO);
        };
        let mut value = 0.0;
        stencil.for_each(|node, share| value += share * f64::from(values[node]));
        let gradient = stencil.gradient(|node| values[node].into());
        (value, DVec3::select(clamped.cmpeq(point), gradient, DVec3::ZERO))
    }

    #[inline]
    fn taps(&self, u: f64, nodes: u32, stride: u32, per_length: f64) -> Taps {
        if nodes == 1 {
            return Taps { index: [0; 3], weight: [1.0, 0.0, 0.0], slope: [0.0; 3] };
        }
        // Truncation is the floor here, as u > -1.5.
        let middle = (u + 2.5) as i32 - 2;
        let (weight, slope) = kernel_taps(self.kernel, u - f64::from(middle));
        let mut taps = Taps { index: [0; 3], weight: [0.0; 3], slope: [0.0; 3] };
        for tap in 0..3 {
            let node = (middle - 1 + tap as i32) as u32;
            if node < nodes {
                taps.index[tap] = (node * stride) as usize;
                taps.weight[tap] = weight[tap];
                taps.slope[tap] = slope[tap] * per_length;
            }
        }
        taps
    }
}

/// Weights and their slopes at offset `d` from the middle node.
#[inline]
pub(super) fn kernel_taps(kernel: Kernel, d: f64) -> ([f64; 3], [f64; 3]) {
    if kernel == Kernel::Gaussian {
        let tail = (-4.5f64).exp();
        let offsets = [d + 1.0, d, d - 1.0];
        let bell = offsets.map(|d| (-2.0 * d * d).exp());
        let slope = [0, 1, 2].map(|tap| -4.0 * offsets[tap] * bell[tap] / (1.0 - tail));
        return (bell.map(|bell| (bell - tail) / (1.0 - tail)), slope);
    }
    let (low, high) = (0.5 - d, 0.5 + d);
    ([0.5 * low * low, 0.75 - d * d, 0.5 * high * high], [-low, -2.0 * d, high])
}

impl Stencil {
    /// Calls `visit` with each node and its weight.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize, f64)) {
        let [x, y, z] = &self.axes;
        for k in 0..self.layers {
            for j in 0..3 {
                let (row, row_weight) = (z.index[k] + y.index[j], z.weight[k] * y.weight[j]);
                for i in 0..3 {
                    visit(row + x.index[i], row_weight * x.weight[i]);
                }
            }
        }
    }

    /// The gradient of Σ weight · value(node) with respect to the point.
    #[inline]
    pub fn gradient(&self, value: impl Fn(usize) -> f64) -> DVec3 {
        let [x, y, z] = &self.axes;
        let mut gradient = DVec3::ZERO;
        for k in 0..self.layers {
            for j in 0..3 {
                let row = DVec3::from(x.index.map(|i| value(z.index[k] + y.index[j] + i)));
                let (level, slope) = (row.dot(x.weight.into()), row.dot(x.slope.into()));
                gradient.x += slope * y.weight[j] * z.weight[k];
                gradient.y += level * y.slope[j] * z.weight[k];
                gradient.z += level * y.weight[j] * z.slope[k];
            }
        }
        gradient
    }
}
