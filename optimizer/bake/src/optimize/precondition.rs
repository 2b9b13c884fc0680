//! A Gauss–Newton preconditioner, (JᵀJ + μ)⁻¹, where J tells how the unknowns carry some particles.
//! J has few rows, so the inverse is taken among those, by the Woodbury identity.

use glam::DVec4;

use crate::matrix::{dot, inverse};

/// μ, as a share of the curvature that all the particles add. It stands for all that the model leaves
/// out, so directions that the model finds flatter than this are all treated alike.
const DAMPING: f64 = 0.05;

pub(super) struct Preconditioner {
    /// The unknowns that carry any particle, and J over those.
    columns: Vec<usize>,
    rows: Vec<Vec<f64>>,
    /// (J Jᵀ + μ)⁻¹
    inner: Vec<Vec<f64>>,
}

impl Preconditioner {
    /// `carry` is by node and key, and `gains` has four numbers for each of those.
    pub fn new(carry: &[Vec<f64>], gains: &[f64]) -> Self {
        let entry = |row: &Vec<f64>, column: usize| row[column] * gains[4 * column];
        let columns: Vec<_> = (0..gains.len() / 4)
            .filter(|&column| carry.iter().any(|row| entry(row, column) != 0.0))
            .collect();
        let rows = carry.iter().filter(|_| !columns.is_empty());
        let rows: Vec<Vec<_>> =
            rows.map(|row| columns.iter().map(|&column| entry(row, column)).collect()).collect();
        let mut products: Vec<Vec<_>> =
            rows.iter().map(|a| rows.iter().map(|b| dot(a, b)).collect()).collect();
        let damping = DAMPING * (0..rows.len()).map(|row| products[row][row]).sum::<f64>();
        (0..rows.len()).for_each(|row| products[row][row] += damping);
        Self { columns, rows, inner: inverse(products) }
    }

    /// Up to the factor 1 / μ. Drag is left as it is.
    pub fn apply(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let values: &mut [DVec4] = bytemuck::cast_slice_mut(&mut vector);
        let moved = |row: &Vec<f64>| {
            row.iter().zip(&self.columns).map(|(&entry, &column)| values[column] * entry).sum()
        };
        let moves: Vec<DVec4> = self.rows.iter().map(moved).collect();
        for (row, shares) in self.rows.iter().zip(&self.inner) {
            let amount =
                shares.iter().zip(&moves).map(|(&share, moved)| moved * share).sum::<DVec4>().with_w(0.0);
            row.iter().zip(&self.columns).for_each(|(&entry, &column)| values[column] -= amount * entry);
        }
        vector
    }
}

#[test]
fn it_inverts_the_damped_model() {
    let carry = [vec![3.0, 0.0, 1.0, 0.0], vec![1.0, 2.0, 0.0, 0.0]];
    let (wanted, damping) = ([1.0, -2.0, 0.5, 4.0], DAMPING * 15.0);
    let curved = |column: usize| {
        carry.iter().map(|row| row[column] * dot(row, &wanted)).sum::<f64>() / damping + wanted[column]
    };
    let found = Preconditioner::new(&carry, &[1.0; 16])
        .apply((0..4).flat_map(|column| [0.0, curved(column), 0.0, 7.0]).collect());
    for (found, wanted) in found.chunks(4).zip(wanted) {
        assert!(
            (found[1] - wanted).abs() < 1e-9 && [found[0], found[2], found[3]] == [0.0, 0.0, 7.0],
            "{found:?}"
        );
    }
}
