//! The least-squares fit of a grid's nodes to a field. The kernel is a product over axes, so the fit
//! is made one axis at a time.

use glam::{DVec3, DVec4, UVec3};
use spillway_runtime::{Grid, Kernel};
use spillway_solver::NodeGrid;

use super::lattice::Lattice;
use crate::{edits::coordinates, matrix::inverse};

const SAMPLES_PER_CELL: u32 = 2;
/// Keeps the outermost nodes, which the taper nearly hides, from growing large.
const RIDGE: f64 = 0.01;

pub(super) struct Fit {
    /// Where the field is to be sampled, in the grid's units.
    pub lattice: Lattice,
    /// For each axis and node, how much each sample adds to that node.
    shares: [Vec<Vec<f64>>; 3],
}

impl Fit {
    pub fn new(grid: &Grid) -> Self {
        let size = ((UVec3::from(grid.nodes) - 1) * SAMPLES_PER_CELL).max(UVec3::ONE);
        Self {
            lattice: Lattice { bounds: grid.into(), size },
            shares: grid.nodes.map(|nodes| shares(nodes, grid.kernel)),
        }
    }

    /// `values` are the field at the lattice's points.
    pub fn nodes(&self, mut values: Vec<DVec4>) -> Vec<DVec4> {
        let mut size = self.lattice.size;
        for (axis, shares) in self.shares.iter().enumerate() {
            let (before, strides) = (size, UVec3::new(1, size.x, size.x * size.y));
            size[axis] = shares.len() as u32;
            let node = |index: usize| {
                let mut at = coordinates(index, size);
                let shares = &shares[std::mem::take(&mut at[axis]) as usize];
                let line = (0..before[axis])
                    .map(|sample| values[(at.dot(strides) + sample * strides[axis]) as usize]);
                line.zip(shares).map(|(value, &share)| value * share).sum()
            };
            values = (0..size.element_product() as usize).map(node).collect();
        }
        values
    }
}

/// The pseudo-inverse of the weights that a row of `nodes` has at its samples.
fn shares(nodes: u32, kernel: Kernel) -> Vec<Vec<f64>> {
    if nodes == 1 {
        return vec![vec![1.0]];
    }
    let last = f64::from(nodes - 1);
    let bounds = spillway_core::geometry::Bounds { min: DVec3::ZERO, max: DVec3::X * last };
    let row = NodeGrid { bounds, nodes: UVec3::new(nodes, 1, 1), kernel };
    let (count, samples) = (nodes as usize, 0..(nodes - 1) * SAMPLES_PER_CELL);
    let places: Vec<_> =
        samples.map(|sample| (f64::from(sample) + 0.5) / f64::from(SAMPLES_PER_CELL)).collect();
    // The field fades over the outer half cell whatever the nodes are, so samples there count for less.
    let taper = |at: f64| super::ease(2.0 * at.min(last - at));
    let weights = |&at: &f64| {
        let mut weights = vec![0.0; count];
        row.deposit(DVec3::X * at, taper(at), &mut weights);
        weights
    };
    let weights: Vec<_> = places.iter().map(weights).collect();
    let mut normal = vec![vec![0.0; count]; count];
    for (node, row) in normal.iter_mut().enumerate() {
        for sample in weights.iter().filter(|sample| sample[node] != 0.0) {
            row.iter_mut().zip(sample).for_each(|(entry, other)| *entry += sample[node] * other);
        }
        row[node] += if node == 0 || node + 1 == count { RIDGE } else { 0.0 };
    }
    let of_node = |row: &Vec<f64>| {
        let share = |(sample, &at): (&Vec<f64>, &f64)| {
            taper(at) * row.iter().zip(sample).map(|(a, b)| a * b).sum::<f64>()
        };
        weights.iter().zip(&places).map(share).collect()
    };
    inverse(normal).iter().map(of_node).collect()
}

#[test]
fn a_linear_field_is_fitted_at_the_inner_nodes() {
    let grid = Grid {
        min: DVec3::ZERO,
        max: DVec3::new(2.0, 3.0, 1.0),
        nodes: [13, 14, 12],
        kernel: Kernel::Spline,
    };
    let (fit, field) = (Fit::new(&grid), |at: DVec3| DVec4::new(1.0 + at.y, at.x - at.z, 2.0, 0.5));
    let nodes = fit.nodes(fit.lattice.map(|index| field(fit.lattice.point(index))));
    let middle = (6 * 14 + 7) * 13 + 5;
    assert!(nodes[middle].distance(field(grid.node_position(middle))) < 0.01, "{}", nodes[middle]);
}
