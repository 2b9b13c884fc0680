//! A bounded backtracking line search for argmin's L-BFGS.
//!
//! Wolfe searches trust the gradient, which here may be smoothed or chaotic. This one needs only
//! costs, so a rejected step takes no adjoint pass.

use argmin::{
    core::{CostFunction, Error, IterState, KV, Problem, Solver, State, TerminationReason},
    solver::linesearch::LineSearch,
};

use crate::matrix::dot;

/// The step while no curvature is known, in multiples of the way to where the tangent reaches zero. For
/// a parabola that touches zero, 2 would be exact.
const FIRST_STEP: f64 = 1.5;
const MAX_TRIALS: usize = 4;

type SearchState = IterState<Vec<f64>, Vec<f64>, (), (), (), f64>;

#[derive(Clone)]
pub(super) struct Backtracking<'a> {
    /// The longest step that may be taken along a direction.
    longest: &'a dyn Fn(&[f64]) -> f64,
    direction: Vec<f64>,
    searches: usize,
}

impl<'a> Backtracking<'a> {
    pub fn new(longest: &'a dyn Fn(&[f64]) -> f64) -> Self {
        Self { longest, direction: Vec::new(), searches: 0 }
    }
}

impl LineSearch<Vec<f64>, f64> for Backtracking<'_> {
    fn search_direction(&mut self, direction: Vec<f64>) {
        (self.direction, self.searches) = (direction, self.searches + 1);
    }

    fn initial_step_length(&mut self, _: f64) -> Result<(), Error> {
        Err(Error::msg("the search scales its own first step"))
    }
}

impl<O: CostFunction<Param = Vec<f64>, Output = f64>> Solver<O, SearchState> for Backtracking<'_> {
    fn name(&self) -> &str {
        "bounded backtracking"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        mut state: SearchState,
    ) -> Result<(SearchState, Option<KV>), Error> {
        let (start, gradient) =
            state.take_param().zip(state.take_gradient()).ok_or_else(|| Error::msg("there is no start"))?;
        let (cost, slope) = (state.get_cost(), dot(&self.direction, &gradient));
        let natural = if self.searches == 1 { FIRST_STEP * cost / -slope } else { 1.0 };
        let mut step = natural.min((self.longest)(&self.direction));
        for _ in (0..MAX_TRIALS).filter(|_| slope < 0.0 && slope.is_finite()) {
            let point =
                start.iter().zip(&self.direction).map(|(start, along)| start + step * along).collect();
            let found = problem.cost(&point)?;
            if found < cost {
                let state = state.param(point).cost(found);
                return Ok((state.terminate_with(TerminationReason::SolverConverged), None));
            }
            let parabola = -slope * step / (2.0 * (found - cost - slope * step));
            step *= parabola.clamp(0.15, 0.5);
        }
        Err(Error::msg("no step lowers the cost"))
    }
}
