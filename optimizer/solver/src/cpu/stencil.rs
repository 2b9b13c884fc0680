//! The nodes of a control grid that each lane's point touches, and their weights.

use glam::{DVec3, UVec3};
use spillway_runtime::Kernel;

use super::lanes::{Lanes, MAX_WIDTH, Record, Scalar, Vector, set_bits};
use crate::{NodeGrid, field::kernel_taps};

/// A grid whose nodes lie within a border of zeros, so that no tap needs a test.
pub(super) struct BorderedGrid {
    grid: NodeGrid,
    per_spacing: DVec3,
    /// Its first node among those of all grids.
    first: usize,
    /// From a node to the next, along each axis.
    pitch: [usize; 3],
}

/// The three nodes that a coordinate touches.
#[derive(Clone, Copy, Default)]
pub(super) struct Taps<L> {
    pub weight: [L; 3],
    pub slope: [L; 3],
}

/// The 27 nodes that each lane touches, or 9 in 2D.
pub(super) struct Stencil<'a, L> {
    grid: &'a BorderedGrid,
    /// The lanes that are within the grid. The others have no weight.
    inside: u32,
    /// The offset of each lane's first node from the grid's.
    corners: [u32; MAX_WIDTH],
    pub axes: [Taps<L>; 3],
}

impl BorderedGrid {
    pub fn new(grid: NodeGrid, first: usize) -> Self {
        let size = grid.nodes + 2;
        let pitch = [1, size.x, size.x * size.y].map(|pitch| pitch as usize);
        Self { grid, per_spacing: grid.spacing().recip(), first, pitch }
    }

    /// Where the next grid may start.
    pub fn end(&self) -> usize {
        self.row_start(0, self.grid.nodes.z as usize + 2)
    }

    /// Where the grid's own nodes are, in the order of a frame.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        let [width, height, depth] = self.grid.nodes.to_array().map(|count| count as usize);
        let rows = (1..=depth).flat_map(move |k| (1..=height).map(move |j| self.row_start(j, k)));
        rows.flat_map(move |start| start + 1..start + 1 + width)
    }

    #[inline(always)]
    fn row_start(&self, j: usize, k: usize) -> usize {
        self.first + j * self.pitch[1] + k * self.pitch[2]
    }

    /// The taps along y and z of each row of a stencil.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = (usize, usize)> {
        const ROWS: [(usize, usize); 9] =
            [(0, 1), (1, 1), (2, 1), (0, 0), (1, 0), (2, 0), (0, 2), (1, 2), (2, 2)];
        ROWS[..if self.grid.nodes.z == 1 { 3 } else { 9 }].iter().copied()
    }

    #[inline(always)]
    pub fn stencil<L: Lanes>(&self, points: Vector<L>) -> Option<Stencil<'_, L>> {
        let (bounds, nodes) = (self.grid.bounds, self.grid.nodes);
        let open = DVec3::select(nodes.cmpeq(UVec3::ONE), DVec3::INFINITY, DVec3::ZERO);
        let inside =
            Vector::splat(bounds.min - open).below(points) & points.below(Vector::splat(bounds.max + open));
        if inside == 0 {
            return None;
        }
        let mut stencil = Stencil { grid: self, inside, corners: [0; MAX_WIDTH], axes: [Taps::default(); 3] };
        for (axis, coordinate) in [points.0, points.1, points.2].into_iter().enumerate() {
            if nodes[axis] == 1 {
                stencil.axes[axis].weight[1] = L::splat(1.0);
                continue;
            }
            let middle;
            (middle, stencil.axes[axis]) = self.taps(axis, coordinate);
            for (corner, &middle) in stencil.corners.iter_mut().zip(middle.lanes()) {
                *corner += middle.whole_part().min(nodes[axis] - 1) * L::offset_of(self.pitch[axis]);
            }
        }
        Some(stencil)
    }

    /// The nearest node, [rounded](Scalar::ROUNDER), and the taps around it. They taper to zero at
    /// the grid's bounds.
    #[inline(always)]
    fn taps<L: Lanes>(&self, axis: usize, coordinate: L) -> (L, Taps<L>) {
        let [half, one, two] = [L::splat(0.5), L::splat(1.0), L::splat(2.0)];
        let (min, max) = (L::splat(self.grid.bounds.min[axis]), L::splat(self.grid.bounds.max[axis]));
        let per_spacing = L::splat(self.per_spacing[axis]);
        // From each end, so that the weights are exactly zero wherever `inside` is not set.
        let from_min = ((coordinate - min) * per_spacing).positive_part();
        let from_max = ((max - coordinate) * per_spacing).positive_part();
        let u = from_min.lesser(L::splat(f64::from(self.grid.nodes[axis] - 1)));
        let middle = u + L::splat(L::Scalar::ROUNDER);
        let mut taps = Taps::of_kernel(self.grid.kernel, u - (middle - L::splat(L::Scalar::ROUNDER)));

        let s = two * from_min.lesser(from_max).lesser(half);
        let inward = L::splat(4.0).where_positive(from_max - from_min) - two;
        let (taper, taper_slope) =
            (s * s * (L::splat(3.0) - two * s), L::splat(6.0) * s * (one - s) * inward);
        for (weight, slope) in taps.weight.iter_mut().zip(&mut taps.slope) {
            *slope = (*slope * taper + *weight * taper_slope) * per_spacing;
            *weight = *weight * taper;
        }
        (middle, taps)
    }
}

impl<L: Lanes> Taps<L> {
    /// At offset `d` from the middle node.
    #[inline(always)]
    fn of_kernel(kernel: Kernel, d: L) -> Self {
        if kernel == Kernel::Spline {
            let half = L::splat(0.5);
            let (low, high) = (d - half, d + half);
            let weight = [half * low * low, L::splat(0.75) - d * d, half * high * high];
            return Self { weight, slope: [low, L::splat(-2.0) * d, high] };
        }
        let mut taps = Self::default();
        for (lane, &d) in d.lanes().iter().enumerate() {
            let (weight, slope) = kernel_taps(kernel, d.into());
            for tap in 0..3 {
                taps.weight[tap].set_lane(lane, weight[tap]);
                taps.slope[tap].set_lane(lane, slope[tap]);
            }
        }
        taps
    }
}

impl<L: Lanes> Stencil<'_, L> {
    /// The three nodes along x at taps `j` and `k`, and their fourth components.
    #[inline(always)]
    pub fn row(&self, nodes: &[Record<L::Scalar>], j: usize, k: usize) -> ([Vector<L>; 3], Vector<L>) {
        let (grid, mut row, mut fourths) = (self.grid, [Vector::default(); 3], [L::default(); 3]);
        let last_corner: usize =
            (0..3).map(|axis| (grid.grid.nodes[axis] - 1) as usize * grid.pitch[axis]).sum();
        let nodes = &nodes[grid.row_start(j, k)..][..last_corner + 3];
        for (i, node) in row.iter_mut().enumerate() {
            // SAFETY: `stencil` keeps each corner within `last_corner`, and two more nodes follow that.
            let [x, y, z, w] = unsafe { L::gather(&nodes[i..], &self.corners) };
            (*node, fourths[i]) = (Vector(x, y, z), w);
        }
        (row, Vector(fourths[0], fourths[1], fourths[2]))
    }

    /// Adds each of `lanes`' `values` to its nodes, by their weights.
    #[inline(always)]
    pub fn spread(&self, lanes: u32, (values, fourth): (Vector<L>, L), nodes: &mut [Record<L::Scalar>]) {
        let [x, y, z] = &self.axes;
        let mut along_x = [[Record::default(); MAX_WIDTH]; 3];
        for (records, weight) in along_x.iter_mut().zip(x.weight) {
            (values * weight).write_with(fourth * weight, records);
        }
        for lane in set_bits(lanes & self.inside) {
            let corner = (self.corners[lane] / L::offset_of(1)) as usize;
            for (j, k) in self.grid.rows() {
                let weight = y.weight[j].lanes()[lane] * z.weight[k].lanes()[lane];
                for (node, values) in
                    nodes[self.grid.row_start(j, k) + corner..][..3].iter_mut().zip(&along_x)
                {
                    *node = node.plus(values[lane], weight);
                }
            }
        }
    }
}
