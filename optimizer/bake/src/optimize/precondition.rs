//! A Gauss–Newton preconditioner, (JᵀJ / μ + 1)⁻¹, where J is the position Jacobian of some particles.
//!
//! argmin's L-BFGS takes no first Hessian, so it works on other variables, which the square root of that
//! matrix takes to the unknowns. J has few rows, so the root comes from the eigenvectors of J Jᵀ.

use glam::DVec4;
use nalgebra::DMatrix;

use crate::{matrix::dot, tuning::TUNING};

pub(super) struct Preconditioner {
    /// The nodes, of all keys, that move any of the particles.
    columns: Vec<usize>,
    /// Unit vectors over those columns, each with the share of it that the root takes away.
    directions: Vec<(Vec<f64>, f64)>,
}

impl Preconditioner {
    /// `jacobian` has a column for each node of each key, and `gains` has four numbers for each column.
    pub fn new(jacobian: &[Vec<f64>], gains: &[f64]) -> Self {
        let entry = |row: &Vec<f64>, column: usize| row[column] * gains[4 * column];
        let columns: Vec<_> = (0..gains.len() / 4)
            .filter(|&column| jacobian.iter().any(|row| entry(row, column) != 0.0))
            .collect();
        if columns.is_empty() {
            return Self { columns, directions: Vec::new() };
        }
        let rows: Vec<Vec<_>> =
            jacobian.iter().map(|row| columns.iter().map(|&column| entry(row, column)).collect()).collect();
        let products = DMatrix::from_fn(rows.len(), rows.len(), |a, b| dot(&rows[a], &rows[b]));
        let (damping, eigen) = (TUNING.model_damping * products.trace(), products.symmetric_eigen());
        let direction = |(index, &curvature): (usize, &f64)| {
            let mut direction = vec![0.0; columns.len()];
            for (row, share) in rows.iter().zip(&eigen.eigenvectors.column(index)) {
                direction
                    .iter_mut()
                    .zip(row)
                    .for_each(|(sum, entry)| *sum += entry * share / curvature.sqrt());
            }
            (direction, 1.0 - (damping / (damping + curvature)).sqrt())
        };
        // The root leaves directions that are far flatter than the damping as they are.
        let curved =
            eigen.eigenvalues.iter().enumerate().filter(|(_, curvature)| **curvature > 1e-6 * damping);
        Self { directions: curved.map(direction).collect(), columns }
    }

    /// Multiplies by the square root, which is symmetric. Drag is left as it is.
    pub fn apply_root(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let values: &mut [DVec4] = bytemuck::cast_slice_mut(&mut vector);
        for (direction, share) in &self.directions {
            let entries = || direction.iter().zip(&self.columns);
            let amount = entries().map(|(&entry, &column)| values[column] * entry).sum::<DVec4>().with_w(0.0);
            entries().for_each(|(&entry, &column)| values[column] -= amount * (entry * share));
        }
        vector
    }
}

#[test]
fn its_square_inverts_the_damped_model() {
    let jacobian = [vec![3.0, 0.0, 1.0, 0.0], vec![1.0, 2.0, 0.0, 0.0]];
    let (wanted, damping) = ([1.0, -2.0, 0.5, 4.0], TUNING.model_damping * 15.0);
    let curved = |column: usize| {
        jacobian.iter().map(|row| row[column] * dot(row, &wanted)).sum::<f64>() / damping + wanted[column]
    };
    let model = Preconditioner::new(&jacobian, &[1.0; 16]);
    let found = model
        .apply_root(model.apply_root((0..4).flat_map(|column| [0.0, curved(column), 0.0, 7.0]).collect()));
    for (found, wanted) in found.chunks(4).zip(wanted) {
        assert!(
            (found[1] - wanted).abs() < 1e-9 && [found[0], found[2], found[3]] == [0.0, 0.0, 7.0],
            "{found:?}"
        );
    }
}
