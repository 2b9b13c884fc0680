//! L-BFGS (Nocedal and Wright, *Numerical Optimization*, algorithm 7.4) with a bounded line search.
//!
//! Wolfe searches trust the gradient, which here may be smoothed or chaotic. This one needs only
//! costs, so a rejected step takes no adjoint pass.

use std::collections::VecDeque;

use spillway_core::Result;

use crate::matrix::dot;

const MEMORY: usize = 12;
/// With no curvature known yet, in multiples of the way to where the tangent reaches zero. For a
/// parabola that touches zero, 2 would be exact.
const FIRST_STEP: f64 = 1.5;
const MAX_TRIALS: usize = 4;
/// The most that any unknown may change in one iteration.
const MAX_CHANGE: f64 = 4.0;

pub(super) trait Function {
    fn cost(&mut self, point: &[f64]) -> Result<f64>;
    fn gradient(&mut self, point: &[f64]) -> Result<Vec<f64>>;
    /// Multiplies by a guess at the inverse of the Hessian, up to a factor.
    fn precondition(&self, vector: Vec<f64>) -> Vec<f64> {
        vector
    }
    /// Told of each point that lowers the cost. Returns whether to go on.
    fn accept(&mut self, point: &[f64]) -> Result<bool>;
}

/// Descends from `point` until no step lowers the cost, or `function` has had enough.
pub(super) fn descend(function: &mut impl Function, mut point: Vec<f64>) -> Result<()> {
    let (mut cost, mut gradient) = (function.cost(&point)?, function.gradient(&point)?);
    // Each pair is a step and the change of the gradient over it.
    let mut pairs = VecDeque::<(Vec<f64>, Vec<f64>)>::new();
    loop {
        let direction = direction(function, &gradient, &pairs);
        let slope = dot(&direction, &gradient);
        if !(slope < 0.0 && slope.is_finite()) {
            return Ok(());
        }
        let natural = if pairs.is_empty() { FIRST_STEP * cost / -slope } else { 1.0 };
        let longest = MAX_CHANGE / direction.iter().fold(0.0, |largest, along| along.abs().max(largest));
        let Some((next, lower)) =
            line_search(function, &point, &direction, (cost, slope), natural.min(longest))?
        else {
            return Ok(());
        };
        if !function.accept(&next)? {
            return Ok(());
        }
        let next_gradient = function.gradient(&next)?;
        let (step, change) = (sum(&next, -1.0, &point), sum(&next_gradient, -1.0, &gradient));
        // A pair with negative curvature would point the next direction uphill.
        if dot(&step, &change) > 0.0 {
            pairs.truncate(MEMORY - 1);
            pairs.push_front((step, change));
        }
        (point, cost, gradient) = (next, lower, next_gradient);
    }
}

/// The two-loop recursion. `pairs` has the latest first.
fn direction(function: &impl Function, gradient: &[f64], pairs: &VecDeque<(Vec<f64>, Vec<f64>)>) -> Vec<f64> {
    let (mut direction, mut shares) = (gradient.to_vec(), Vec::new());
    for (step, change) in pairs {
        shares.push(dot(step, &direction) / dot(step, change));
        direction = sum(&direction, -shares[shares.len() - 1], change);
    }
    let curvature = |change: &Vec<f64>| dot(change, &function.precondition(change.clone()));
    let scale = pairs.front().map_or(1.0, |(step, change)| dot(step, change) / curvature(change));
    direction = function.precondition(direction);
    direction.iter_mut().for_each(|along| *along *= scale);
    for ((step, change), share) in pairs.iter().zip(shares).rev() {
        direction = sum(&direction, share - dot(change, &direction) / dot(step, change), step);
    }
    direction.into_iter().map(|along| -along).collect()
}

/// The first point along `direction` with a lower cost, and that cost.
fn line_search(
    function: &mut impl Function,
    start: &[f64],
    direction: &[f64],
    (cost, slope): (f64, f64),
    mut step: f64,
) -> Result<Option<(Vec<f64>, f64)>> {
    for _ in 0..MAX_TRIALS {
        let point = sum(start, step, direction);
        let found = function.cost(&point)?;
        if found < cost {
            return Ok(Some((point, found)));
        }
        let parabola = -slope * step / (2.0 * (found - cost - slope * step));
        step *= parabola.clamp(0.15, 0.5);
    }
    Ok(None)
}

/// a + factor · b
fn sum(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

#[test]
fn it_finds_the_bottom_of_rosenbrocks_valley() {
    struct Valley(Vec<Vec<f64>>);
    impl Function for Valley {
        fn cost(&mut self, p: &[f64]) -> Result<f64> {
            Ok((1.0 - p[0]).powi(2) + 10.0 * (p[1] - p[0] * p[0]).powi(2))
        }
        fn gradient(&mut self, p: &[f64]) -> Result<Vec<f64>> {
            let across = 20.0 * (p[1] - p[0] * p[0]);
            Ok(vec![2.0 * (p[0] - 1.0) - 2.0 * p[0] * across, across])
        }
        fn accept(&mut self, point: &[f64]) -> Result<bool> {
            self.0.push(point.to_vec());
            Ok(self.0.len() < 40)
        }
    }
    let mut valley = Valley(Vec::new());
    descend(&mut valley, vec![-1.2, 1.0]).unwrap();
    assert!(valley.0.last().unwrap().iter().all(|at| (at - 1.0).abs() < 1e-5), "{:?}", valley.0);
}
