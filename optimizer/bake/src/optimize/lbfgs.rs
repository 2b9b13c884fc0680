//! Runs argmin's L-BFGS on a function that may fail, and that decides when to stop.

use std::cell::RefCell;

use argmin::{
    core::{self, CostFunction, Executor, Gradient},
    solver::quasinewton::LBFGS,
};
use spillway_core::{Error, Result};

use super::line_search::Backtracking;

/// How many pairs of a step and its change of gradient are remembered.
const MEMORY: usize = 12;

pub(super) trait Function {
    fn cost(&mut self, point: &[f64]) -> Result<f64>;
    fn gradient(&mut self, point: &[f64]) -> Result<Vec<f64>>;
    /// It is told of each point that lowers the cost, and returns whether to go on.
    fn accept(&mut self, point: &[f64]) -> Result<bool>;
}

/// Why we ended one of argmin's runs.
enum Ending {
    Enough,
    /// The last step showed negative curvature. argmin would remember it, and then head uphill.
    Restart(Vec<f64>),
    Failed(Error),
}

struct Run<'a> {
    function: &'a mut dyn Function,
    /// The latest accepted point, and the gradient there.
    latest: Option<(Vec<f64>, Vec<f64>)>,
    ending: Option<Ending>,
}

/// argmin holds its problem by a shared reference.
struct Shared<'a>(RefCell<Run<'a>>);

/// Descends from `point` until no step lowers the cost, or `function` has had enough. `longest` bounds
/// the step along a direction.
pub(super) fn descend(
    function: &mut dyn Function,
    mut point: Vec<f64>,
    longest: &dyn Fn(&[f64]) -> f64,
) -> Result<()> {
    loop {
        let shared = Shared(RefCell::new(Run { function, latest: None, ending: None }));
        let solver = LBFGS::new(Backtracking::new(longest), MEMORY);
        // Every accepted point has been reported however argmin ends, and `ending` keeps our own errors.
        let _ = Executor::new(&shared, solver).configure(|state| state.param(point)).run();
        match shared.0.into_inner().ending {
            Some(Ending::Restart(from)) => point = from,
            Some(Ending::Failed(error)) => return Err(error),
            Some(Ending::Enough) | None => return Ok(()),
        }
    }
}

impl Run<'_> {
    /// L-BFGS asks for a gradient only at its start and at each point that it accepts.
    fn gradient(&mut self, point: &[f64]) -> std::result::Result<Vec<f64>, Ending> {
        if self.latest.is_some() && !self.function.accept(point).map_err(Ending::Failed)? {
            return Err(Ending::Enough);
        }
        let gradient = self.function.gradient(point).map_err(Ending::Failed)?;
        if let Some((from, before)) = self.latest.replace((point.to_vec(), gradient.clone())) {
            let curvature: f64 =
                (0..point.len()).map(|at| (point[at] - from[at]) * (gradient[at] - before[at])).sum();
            if curvature <= 0.0 {
                return Err(Ending::Restart(point.to_vec()));
            }
        }
        Ok(gradient)
    }
}

impl Shared<'_> {
    fn call<T>(
        &self,
        work: impl FnOnce(&mut Run) -> std::result::Result<T, Ending>,
    ) -> std::result::Result<T, core::Error> {
        let run = &mut *self.0.borrow_mut();
        work(run).map_err(|ending| {
            run.ending = Some(ending);
            core::Error::msg("the run is over")
        })
    }
}

impl CostFunction for &Shared<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> std::result::Result<f64, core::Error> {
        self.call(|run| run.function.cost(point).map_err(Ending::Failed))
    }
}

impl Gradient for &Shared<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> std::result::Result<Vec<f64>, core::Error> {
        self.call(|run| run.gradient(point))
    }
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
    descend(&mut valley, vec![-1.2, 1.0], &|_| f64::INFINITY).unwrap();
    assert!(valley.0.last().unwrap().iter().all(|at| (at - 1.0).abs() < 1e-5), "{:?}", valley.0);
}
