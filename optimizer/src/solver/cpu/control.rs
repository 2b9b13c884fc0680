//! The control field at the particles, and its adjoint. The runtime defines the field; a test holds
//! this to it.

use glam::{DVec3, UVec3};
use spillway_runtime::Kernel;

use super::lanes::{Lanes, MAX_WIDTH, Record, Scalar, Vector, set_bits};
use crate::solver::{NodeGrid, field::kernel_taps};

/// One step's grids. Each has a border of zeros, so that no tap needs a test.
#[derive(Default)]
pub(super) struct Control<T> {
    grids: Vec<BorderedGrid>,
    nodes: Vec<Record<T>>,
}

struct BorderedGrid {
    grid: NodeGrid,
    per_spacing: DVec3,
    /// Its first node among those of all grids.
    first: usize,
    /// From a node to the next, along each axis.
    pitch: [usize; 3],
}

/// The three nodes that a coordinate touches.
#[derive(Clone, Copy, Default)]
struct Taps<L> {
    weight: [L; 3],
    slope: [L; 3],
}

/// The 27 nodes that each lane touches, or 9 in 2D.
struct Stencil<'a, L> {
    grid: &'a BorderedGrid,
    /// The lanes that are within the grid. The others have no weight.
    inside: u32,
    /// The offset of each lane's first node from the grid's.
    corners: [u32; MAX_WIDTH],
    axes: [Taps<L>; 3],
}

impl<T: Scalar> Control<T> {
    pub fn set(&mut self, grids: &[NodeGrid], frame: &[DVec3]) {
        self.grids.clear();
        let mut first = 0;
        for &grid in grids {
            let size = grid.nodes + 2;
            let pitch = [1, size.x, size.x * size.y].map(|pitch| pitch as usize);
            self.grids.push(BorderedGrid { grid, per_spacing: grid.spacing().recip(), first, pitch });
            first += size.element_product() as usize;
        }
        self.nodes.clear();
        self.nodes.resize(first, Record::default());
        for (place, &value) in self.grids.iter().flat_map(BorderedGrid::places).zip(frame) {
            self.nodes[place] = Record::new(value, 0.0);
        }
    }

    #[inline(always)]
    pub fn sample<L: Lanes<Scalar = T>>(&self, points: Vector<L>) -> Vector<L> {
        let mut sum = Vector::default();
        for grid in &self.grids {
            let Some(stencil) = grid.stencil(points) else { continue };
            let [x, y, z] = &stencil.axes;
            for (j, k) in stencil.grid.rows() {
                let [a, b, c] = stencil.row(&self.nodes, j, k);
                sum += (a * x.weight[0] + b * x.weight[1] + c * x.weight[2]) * (y.weight[j] * z.weight[k]);
            }
        }
        sum
    }

    /// Returns the adjoint of `points`, and adds to `nodes_bar` for the lanes in `free`, one after
    /// another. `nodes_bar` stays empty until a point is within a grid.
    #[inline(always)]
    pub fn sample_adjoint<L: Lanes<Scalar = T>>(
        &self,
        points: Vector<L>,
        free: u32,
        sample_bar: Vector<L>,
        nodes_bar: &mut Vec<Record<T>>,
    ) -> Vector<L> {
        let mut points_bar = Vector::default();
        for grid in &self.grids {
            let Some(stencil) = grid.stencil(points) else { continue };
            let [x, y, z] = &stencil.axes;
            for (j, k) in stencil.grid.rows() {
                let [a, b, c] = stencil.row(&self.nodes, j, k);
                let along = Vector(a.dot(sample_bar), b.dot(sample_bar), c.dot(sample_bar));
                let level = along.dot(Vector(x.weight[0], x.weight[1], x.weight[2]));
                let slope = along.dot(Vector(x.slope[0], x.slope[1], x.slope[2]));
                points_bar += Vector(
                    slope * y.weight[j] * z.weight[k],
                    level * y.slope[j] * z.weight[k],
                    level * y.weight[j] * z.slope[k],
                );
            }
            nodes_bar.resize(self.nodes.len(), Record::default());
            stencil.spread(free, sample_bar, nodes_bar);
        }
        points_bar
    }

    /// Adds what [`sample_adjoint`](Self::sample_adjoint) gathered to the adjoint of the frame.
    pub fn add_frame_adjoint(&self, nodes_bar: &[Record<T>], frame_bar: &mut [DVec3]) {
        if !nodes_bar.is_empty() {
            let places = self.grids.iter().flat_map(BorderedGrid::places);
            places.enumerate().for_each(|(node, place)| frame_bar[node] += nodes_bar[place].xyz());
        }
    }
}

impl BorderedGrid {
    /// Where the grid's own nodes are, in the order of a frame.
    fn places(&self) -> impl Iterator<Item = usize> {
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
    fn rows(&self) -> impl Iterator<Item = (usize, usize)> {
        const ROWS: [(usize, usize); 9] =
            [(0, 1), (1, 1), (2, 1), (0, 0), (1, 0), (2, 0), (0, 2), (1, 2), (2, 2)];
        ROWS[..if self.grid.nodes.z == 1 { 3 } else { 9 }].iter().copied()
    }

    #[inline(always)]
    fn stencil<L: Lanes>(&self, points: Vector<L>) -> Option<Stencil<'_, L>> {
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
    /// The three nodes along x at taps `j` and `k`.
    #[inline(always)]
    fn row(&self, nodes: &[Record<L::Scalar>], j: usize, k: usize) -> [Vector<L>; 3] {
        let (grid, mut row) = (self.grid, [Vector::default(); 3]);
        let last_corner: usize =
            (0..3).map(|axis| (grid.grid.nodes[axis] - 1) as usize * grid.pitch[axis]).sum();
        let nodes = &nodes[grid.row_start(j, k)..][..last_corner + 3];
        for (i, node) in row.iter_mut().enumerate() {
            // SAFETY: `stencil` keeps each corner within `last_corner`, and two more nodes follow that.
            let [x, y, z, _] = unsafe { L::gather(&nodes[i..], &self.corners) };
            *node = Vector(x, y, z);
        }
        row
    }

    /// Adds each of `lanes`' `values` to its nodes, by their weights.
    #[inline(always)]
    fn spread(&self, lanes: u32, values: Vector<L>, nodes: &mut [Record<L::Scalar>]) {
        let [x, y, z] = &self.axes;
        let mut along_x = [[Record::default(); MAX_WIDTH]; 3];
        for (records, weight) in along_x.iter_mut().zip(x.weight) {
            (values * weight).write(records);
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

#[cfg(test)]
mod tests {
    use glam::{DVec4, dvec3};
    use spillway_runtime::{Dimension, Grid, Instance, Replay, Template, Timing};

    use super::{super::lanes::Portable, *};
    use crate::geometry::{Bounds, scatter};

    #[test]
    fn the_field_is_the_runtimes() {
        for (dimension, layers, flat) in
            [(Dimension::Two, 1, dvec3(1.0, 1.0, 0.0)), (Dimension::Three, 3, DVec3::ONE)]
        {
            for kernel in [Kernel::Spline, Kernel::Gaussian] {
                let (min, max, nodes) =
                    (dvec3(-0.9, -0.5, -0.7) * flat, dvec3(0.6, 0.8, 0.4) * flat, [5, 4, layers]);
                let grid = NodeGrid { bounds: Bounds { min, max }, nodes: nodes.into(), kernel };
                let values: Vec<_> =
                    (0..grid.len() as u64).map(|node| (scatter(node) * flat).as_vec3().to_array()).collect();
                let timing = Timing { start: 0.0, duration: 1.0, keys: 1, replay: Replay::Once };
                let builder = Template::builder(dimension, DVec3::NEG_Y, 0.01, 0.01);
                let template = builder
                    .window(Grid { min, max, nodes, kernel }, timing, &values, None)
                    .unwrap()
                    .build()
                    .unwrap();

                let points: Vec<_> = (0..2000).map(|index| scatter(index + 100) * flat).collect();
                let mut replayed = vec![DVec3::ZERO; points.len()];
                let mut instance = Instance::new(&template);
                instance.prepare(0.25, 0.5);
                instance.add_accelerations(&points[..], &mut replayed[..]).unwrap();
                let mut control = Control::default();
                control.set(
                    &[grid],
                    &values.iter().map(|value| value.map(f64::from).into()).collect::<Vec<_>>(),
                );
                for (point, replayed) in points.iter().zip(replayed) {
                    let sampled = control.sample(Vector::<Portable<DVec4>>::splat(*point)).lane(0);
                    assert!(
                        sampled.distance(replayed) < 1e-5,
                        "{kernel:?} at {point}: {sampled} against {replayed}"
                    );
                }
            }
        }
    }
}
