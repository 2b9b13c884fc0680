//! One run of argmin's L-BFGS, until it fails or is told to end.

use std::cell::RefCell;

use argmin::{
    core::{CostFunction, Executor, Gradient},
    solver::quasinewton::LBFGS,
};
use spillway_core::{Error, Result};

use super::line_search::Backtracking;
use crate::objective::{Objective, Value};

const MEMORY: usize = 12;

/// Told of each accepted point. Returns whether to go on.
pub(super) type Accept<'a> = dyn FnMut(&Objective, Vec<f64>, Value) -> Result<bool> + 'a;

/// L-BFGS works on offsets from `origin`, each multiplied by its gain.
pub(super) struct Round<'a, 'b> {
    pub objective: &'a mut Objective,
    pub origin: Vec<f64>,
    pub gains: Vec<f64>,
    pub smoothing: f64,
    pub accept: &'a mut Accept<'b>,
}

/// argmin wants a shared reference, and would flatten our errors to text.
struct Shared<'a, 'b> {
    round: RefCell<Round<'a, 'b>>,
    failure: RefCell<Option<Error>>,
}

impl Round<'_, '_> {
    pub fn run(self) -> Result<()> {
        let start = vec![0.0; self.origin.len()];
        let shared = Shared { round: RefCell::new(self), failure: RefCell::new(None) };
        // However argmin ends, every accepted point has been reported, and a real failure is kept.
        let _ = Executor::new(&shared, LBFGS::new(Backtracking::default(), MEMORY))
            .configure(|state| state.param(start))
            .run();
        shared.failure.take().map_or(Ok(()), Err)
    }

    fn point(&self, offsets: &[f64]) -> Vec<f64> {
        offsets
            .iter()
            .zip(&self.gains)
            .zip(&self.origin)
            .map(|((offset, gain), origin)| origin + offset * gain)
            .collect()
    }

    fn cost(&mut self, offsets: &[f64]) -> Result<Option<f64>> {
        Ok(Some(self.objective.value(&self.point(offsets))?.total))
    }

    /// L-BFGS asks for gradients only at the points that it accepts. `None` ends the round.
    fn gradient(&mut self, offsets: &[f64]) -> Result<Option<Vec<f64>>> {
        let point = self.point(offsets);
        let value = self.objective.value(&point)?;
        if point != self.origin && !(self.accept)(self.objective, point.clone(), value)? {
            return Ok(None);
        }
        let gradient = self.objective.gradient(&point, self.smoothing)?;
        // A key with no gain may have a gradient that overflowed.
        Ok(Some(
            gradient
                .into_iter()
                .zip(&self.gains)
                .map(|(slope, &gain)| if gain > 0.0 { slope * gain } else { 0.0 })
                .collect(),
        ))
    }
}

impl Shared<'_, '_> {
    fn or_stop<T>(&self, outcome: Result<Option<T>>) -> std::result::Result<T, argmin::core::Error> {
        let outcome = outcome.map_err(|failure| self.failure.replace(Some(failure)));
        outcome.ok().flatten().ok_or_else(|| argmin::core::Error::msg("the round is over"))
    }
}

impl CostFunction for &Shared<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, offsets: &Vec<f64>) -> std::result::Result<f64, argmin::core::Error> {
        self.or_stop(self.round.borrow_mut().cost(offsets))
    }
}

impl Gradient for &Shared<'_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, offsets: &Vec<f64>) -> std::result::Result<Vec<f64>, argmin::core::Error> {
        self.or_stop(self.round.borrow_mut().gradient(offsets))
    }
}
