//! CMA-ES with a rank-μ update and no evolution paths, which the few generations of our searches
//! would not fill. After Hansen, *The CMA Evolution Strategy: A Tutorial* (2016).

use glam::DVec2;
use spillway_core::{Result, geometry::scatter};

use crate::matrix::dot;

/// How much of the covariance each generation replaces, times the number of dimensions. With more
/// dimensions than parents, a faster rate would flatten it.
const LEARNING_RATE: f64 = 1.0;

/// Shows `cost` points that close in on its minimum. It is up to `cost` to remember the best.
pub(crate) fn explore(
    mut mean: Vec<f64>,
    deviation: f64,
    (population, generations): (usize, usize),
    mut cost: impl FnMut(&[f64]) -> Result<f64>,
) -> Result<()> {
    let (size, parents) = (mean.len(), population / 2);
    let weights: Vec<_> =
        (1..=parents).map(|rank| (parents as f64 + 0.5).ln() - (rank as f64).ln()).collect();
    let (total, rate) = (weights.iter().sum::<f64>(), (LEARNING_RATE / size as f64).clamp(0.25, 0.5));
    let mut covariance = vec![vec![0.0; size]; size];
    (0..size).for_each(|axis| covariance[axis][axis] = deviation.powi(2));
    for generation in 0..generations {
        let (root, mut ranked) = (cholesky(&covariance), Vec::new());
        for member in 0..population {
            let first = (generation * population + member) * size.div_ceil(2);
            let noise: Vec<_> = (first..).flat_map(|key| normal(key as u64).to_array()).take(size).collect();
            let offset: Vec<_> = root.iter().map(|row| dot(row, &noise)).collect();
            let point: Vec<_> = mean.iter().zip(&offset).map(|(mean, offset)| mean + offset).collect();
            ranked.push((cost(&point)?, offset));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        covariance.iter_mut().flatten().for_each(|entry| *entry *= 1.0 - rate);
        for (weight, (_, offset)) in weights.iter().zip(ranked) {
            for ((mean, row), own) in mean.iter_mut().zip(&mut covariance).zip(&offset) {
                *mean += own * (weight / total);
                row.iter_mut()
                    .zip(&offset)
                    .for_each(|(entry, other)| *entry += own * other * (rate * weight / total));
            }
        }
    }
    Ok(())
}

/// The rows of the lower triangle whose product with its own transpose is `matrix`.
fn cholesky(matrix: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (index, entries) in matrix.iter().enumerate() {
        let mut row = Vec::new();
        for (entry, above) in entries.iter().zip(&rows) {
            row.push((entry - dot(&row, above)) / above[row.len()]);
        }
        row.push((entries[index] - dot(&row, &row)).max(f64::MIN_POSITIVE).sqrt());
        rows.push(row);
    }
    rows
}

/// Two standard normal numbers that depend on `key` alone, by the Box–Muller transform.
fn normal(key: u64) -> DVec2 {
    let uniform = scatter(key);
    DVec2::from_angle(uniform.x * std::f64::consts::PI) * (-2.0 * (0.5 - uniform.y / 2.0).ln()).sqrt()
}

#[test]
fn it_closes_in_on_a_tilted_bowl() {
    for (size, generations) in [(2, 40), (7, 120)] {
        let mut best = f64::INFINITY;
        let bowl = |at: &[f64]| {
            let rest: f64 = at[2..].iter().map(|value| (value - 0.3).powi(2)).sum();
            let cost = (at[0] + at[1] - 1.0).powi(2) + 10.0 * (at[0] - at[1] - 0.4).powi(2) + rest;
            best = best.min(cost);
            Ok(cost)
        };
        explore(vec![0.0; size], 0.5, (8 + size, generations), bowl).unwrap();
        assert!(best < 1e-6, "{size}: {best}");
    }
}
