//! Runs the cmaes crate on a cost that may fail.

use cmaes::{CMAESOptions, DVector};
use spillway_core::{Error, Result};

/// Shows `cost` points that close in on its minimum, the same ones in every run. It is up to `cost` to
/// remember the best.
pub(crate) fn explore(
    mean: Vec<f64>,
    deviation: f64,
    (population, generations): (usize, usize),
    mut cost: impl FnMut(&[f64]) -> Result<f64>,
) -> Result<()> {
    if mean.is_empty() || generations == 0 {
        return Ok(());
    }
    let mut failure = None;
    let mut checked = |point: &DVector<f64>| match failure.is_none().then(|| cost(point.as_slice())) {
        Some(Ok(cost)) => cost.min(f64::MAX),
        // The crate ends its run at the first cost that is not a number.
        failed => {
            failure = failure.take().or(failed.and_then(Result::err));
            f64::NAN
        }
    };
    run(
        CMAESOptions::new(mean, deviation).population_size(population).max_generations(generations),
        &mut checked,
    )?;
    failure.map_or(Ok(()), Err)
}

/// It takes a trait object, so that the crate's generic code is compiled only once.
fn run(options: CMAESOptions, cost: &mut dyn FnMut(&DVector<f64>) -> f64) -> Result<()> {
    let search = options.seed(1).build(cost);
    search.map_err(|error| Error::other(format_args!("the search cannot start: {error:?}")))?.run();
    Ok(())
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

#[test]
fn a_failure_ends_it_at_once() {
    let mut calls = 0;
    let failing = |_: &[f64]| {
        calls += 1;
        if calls < 7 { Ok(f64::from(calls)) } else { Err(Error::other("stopped")) }
    };
    assert_eq!(explore(vec![0.0; 2], 0.5, (5, 8), failing).unwrap_err().to_string(), "stopped");
    assert_eq!(calls, 7);
}
