//! CMA-ES with a rank-μ update and no evolution paths, which the few generations of a window search
//! would not fill. After Hansen, *The CMA Evolution Strategy: A Tutorial* (2016).

use glam::{DMat2, DVec2};
use spillway_core::{Result, geometry::scatter};

/// How much of the covariance each generation replaces.
const LEARNING_RATE: f64 = 0.5;

/// Shows `cost` points that close in on its minimum. It is up to `cost` to remember the best.
pub(crate) fn explore(
    mut mean: DVec2,
    deviation: f64,
    (population, generations): (usize, usize),
    mut cost: impl FnMut(DVec2) -> Result<f64>,
) -> Result<()> {
    let parents = population / 2;
    let weights: Vec<_> =
        (1..=parents).map(|rank| (parents as f64 + 0.5).ln() - (rank as f64).ln()).collect();
    let total: f64 = weights.iter().sum();
    let mut covariance = DMat2::IDENTITY * deviation.powi(2);
    for generation in 0..generations {
        let (across, shared) = (covariance.x_axis.x.sqrt(), covariance.x_axis.y / covariance.x_axis.x.sqrt());
        let root = DMat2::from_cols_array(&[
            across,
            shared,
            0.0,
            (covariance.y_axis.y - shared * shared).max(0.0).sqrt(),
        ]);
        let mut ranked = Vec::new();
        for member in 0..population {
            let offset = root * normal((generation * population + member) as u64);
            ranked.push((cost(mean + offset)?, offset));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        covariance *= 1.0 - LEARNING_RATE;
        for (weight, (_, offset)) in weights.iter().zip(ranked) {
            mean += offset * (weight / total);
            covariance +=
                DMat2::from_cols(offset * offset.x, offset * offset.y) * (LEARNING_RATE * weight / total);
        }
    }
    Ok(())
}

/// Two standard normal numbers that depend on `key` alone, by the Box–Muller transform.
fn normal(key: u64) -> DVec2 {
    let uniform = scatter(key);
    DVec2::from_angle(uniform.x * std::f64::consts::PI) * (-2.0 * (0.5 - uniform.y / 2.0).ln()).sqrt()
}

#[test]
fn it_closes_in_on_a_tilted_bowl() {
    let mut best = f64::INFINITY;
    let bowl = |at: DVec2| {
        let cost = (at.x + at.y - 1.0).powi(2) + 10.0 * (at.x - at.y - 0.4).powi(2);
        best = best.min(cost);
        Ok(cost)
    };
    explore(DVec2::ZERO, 0.5, (10, 40), bowl).unwrap();
    assert!(best < 1e-6, "{best}");
}
