//! One run of argmin's L-BFGS, until it fails or is told to end.

use std::cell::RefCell;

use argmin::{
    core::{CostFunction, Executor, Gradient},
    solver::quasinewton::LBFGS,
};

use super::line_search::Backtracking;
use crate::{
    Error, Result,
    objective::{Keys, Objective, Value},
};

const MEMORY: usize = 12;

/// Told of each accepted point. Returns whether to go on.
pub(super) type Accept<'a> = dyn FnMut(Vec<Keys>, Value) -> Result<bool> + 'a;

/// argmin asks for cost and gradient separately; the rollout between the two is kept.
struct Round<'a, 'b> {
    objective: &'a mut Objective,
    origin: &'a [Keys],
    smoothing: f64,
    accept: &'a mut Accept<'b>,
    last: Option<(Vec<f64>, Value)>,
    /// argmin would flatten this to text.
    failure: Option<Error>,
}

struct Shared<'r, 'a, 'b>(&'r RefCell<Round<'a, 'b>>);

/// Descends from `origin`. `accept` hears of every point after it.
pub(super) fn run(
    objective: &mut Objective,
    origin: &[Keys],
    smoothing: f64,
    accept: &mut Accept,
) -> Result<()> {
    let start = vec![0.0; 3 * origin.iter().map(Vec::len).sum::<usize>()];
    let round = RefCell::new(Round { objective, origin, smoothing, accept, last: None, failure: None });
    // However argmin ends, every accepted point has been reported, and a real failure is kept.
    let _ = Executor::new(Shared(&round), LBFGS::new(Backtracking::default(), MEMORY))
        .configure(|state| state.param(start))
        .run();
    round.into_inner().failure.map_or(Ok(()), Err)
}

impl Round<'_, '_> {
    fn value(&mut self, point: &[f64]) -> Result<Value> {
        if let Some((_, value)) = self.last.as_ref().filter(|last| last.0 == point) {
            return Ok(*value);
        }
        let value = self.objective.value(&self.objective.keys(self.origin, point))?;
        self.last = Some((point.to_vec(), value));
        Ok(value)
    }

    /// L-BFGS asks for gradients only at the points that it accepts. `None` ends the round.
    fn gradient(&mut self, point: &[f64]) -> Result<Option<Vec<f64>>> {
        let value = self.value(point)?;
        let has_moved = point.iter().any(|&unknown| unknown != 0.0);
        if !value.total.is_finite()
            || has_moved && !(self.accept)(self.objective.keys(self.origin, point), value)?
        {
            return Ok(None);
        }
        self.objective.gradient(self.smoothing).map(Some)
    }

    fn or_stop<T>(&mut self, outcome: Result<Option<T>>) -> std::result::Result<T, argmin::core::Error> {
        let outcome = outcome.unwrap_or_else(|failure| {
            self.failure = Some(failure);
            None
        });
        outcome.ok_or_else(|| argmin::core::Error::msg("the round is over"))
    }
}

impl CostFunction for Shared<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> std::result::Result<f64, argmin::core::Error> {
        let mut round = self.0.borrow_mut();
        let outcome = round.value(point).map(|value| Some(value.total));
        round.or_stop(outcome)
    }
}

impl Gradient for Shared<'_, '_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> std::result::Result<Vec<f64>, argmin::core::Error> {
        let mut round = self.0.borrow_mut();
        let outcome = round.gradient(point);
        round.or_stop(outcome)
    }
}
