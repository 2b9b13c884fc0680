//! The flow by which a pool feeds a current and takes its liquid back.
//!
//! A current alone is a pump, which heaps the pool against a wall or sucks its own intake dry. So the
//! pool around it is led along the gentlest flow that has no divergence, which is a potential flow.

use glam::{DVec3, IVec3};

use super::lattice::Lattice;
use crate::matrix::dot;

/// How easily the flow crosses the pool's surface or the window's box, beside its own inside. Without
/// some, a fountain's liquid would have nowhere to come from.
const LEAK: f64 = 1e-4;
/// The solve ends when the residual is this share of the first one.
const TOLERANCE: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cell {
    Solid,
    Air,
    Pool,
    /// It is in the current, which has this velocity there.
    Current(DVec3),
}

/// The velocity in each cell of the pool, and zero in the others.
pub(super) fn return_flow(lattice: &Lattice, cells: &[Cell]) -> Vec<DVec3> {
    let axes = IVec3::AXES.into_iter().filter(|axis| axis.dot(lattice.size.as_ivec3()) > 1);
    let ways: Vec<_> = axes.flat_map(|axis| [axis, -axis]).collect();
    let pool: Vec<_> = (0..cells.len()).filter(|&index| cells[index] == Cell::Pool).collect();
    // A cell at the lattice's edge is its own neighbour there.
    let neighbours: Vec<_> =
        pool.iter().flat_map(|&index| ways.iter().map(move |&way| lattice.beside(index, way))).collect();
    let faces = |row: usize| ways.iter().map(IVec3::as_dvec3).zip(&neighbours[row * ways.len()..]);
    let outflow = |potentials: &[f64], index: usize, other: usize| match cells[other] {
        Cell::Pool if other != index => potentials[index] - potentials[other],
        Cell::Pool | Cell::Air => LEAK * potentials[index],
        // A pocket that is shut in on all sides must not make the system singular.
        Cell::Solid | Cell::Current(_) => 0.01 * LEAK * potentials[index],
    };
    let drawn = |way: DVec3, other: usize| {
        if let Cell::Current(velocity) = cells[other] { velocity.dot(way) } else { 0.0 }
    };
    let over_pool = |face: &dyn Fn(usize, DVec3, usize) -> f64| {
        let mut sums = vec![0.0; cells.len()];
        for (row, &index) in pool.iter().enumerate() {
            sums[index] = faces(row).map(|(way, &other)| face(index, way, other)).sum();
        }
        sums
    };
    let potentials = conjugate_gradients(over_pool(&|_, way, other| -drawn(way, other)), |potentials| {
        over_pool(&|index, _, other| outflow(potentials, index, other))
    });
    let mut velocities = vec![DVec3::ZERO; cells.len()];
    for (row, &index) in pool.iter().enumerate() {
        let across =
            |(way, &other): (DVec3, &usize)| way * (outflow(&potentials, index, other) + drawn(way, other));
        velocities[index] = faces(row).map(across).sum::<DVec3>() / 2.0;
    }
    velocities
}

/// Solves a symmetric, positive definite system whose matrix `multiply` applies.
fn conjugate_gradients(mut residual: Vec<f64>, multiply: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let (mut solution, mut direction) = (vec![0.0; residual.len()], residual.clone());
    let mut square = dot(&residual, &residual);
    let enough = square * TOLERANCE * TOLERANCE;
    for _ in 0..residual.len() {
        if square <= enough {
            break;
        }
        let product = multiply(&direction);
        let step = square / dot(&direction, &product);
        for at in 0..residual.len() {
            solution[at] += step * direction[at];
            residual[at] -= step * product[at];
        }
        let before = std::mem::replace(&mut square, dot(&residual, &residual));
        direction
            .iter_mut()
            .zip(&residual)
            .for_each(|(along, left)| *along = left + *along * square / before);
    }
    solution
}

#[test]
fn what_a_current_carries_one_way_comes_back_beside_it() {
    let bounds = spillway_core::geometry::Bounds { min: DVec3::ZERO, max: DVec3::new(30.0, 12.0, 0.0) };
    let lattice = Lattice { bounds, size: glam::UVec3::new(30, 12, 1) };
    let cell = |index: usize| match (index % 30, index / 30) {
        (0 | 29, _) | (_, 0 | 11) => Cell::Solid,
        (10..20, 2..5) => Cell::Current(DVec3::X),
        _ => Cell::Pool,
    };
    let flow = return_flow(&lattice, &lattice.map(cell));
    let back: f64 = (0..12).map(|y| flow[30 * y + 15].x).sum();
    assert!((back + 3.0).abs() < 0.05, "{back}");
}
