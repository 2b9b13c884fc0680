//! A bounded backtracking line search for argmin's L-BFGS.
//!
//! Wolfe searches trust the gradient, which here may be smoothed or chaotic, and argmin's have no
//! bound. This one needs only costs, so a rejected step takes no adjoint pass.

use argmin::{
    core::{CostFunction, Error, IterState, KV, Problem, Solver, State, TerminationReason},
    solver::linesearch::LineSearch,
};

type SearchState = IterState<Vec<f64>, Vec<f64>, (), (), (), f64>;

/// With no curvature known yet, in multiples of the way to where the tangent reaches zero. For a
/// parabola that touches zero, 2 would be exact.
const FIRST_STEP: f64 = 1.5;
const MAX_TRIALS: usize = 4;
/// The most that any unknown may change in one iteration.
const MAX_CHANGE: f64 = 4.0;

#[derive(Clone, Default)]
pub(super) struct Backtracking {
    direction: Vec<f64>,
    searches: usize,
}

impl LineSearch<Vec<f64>, f64> for Backtracking {
    fn search_direction(&mut self, direction: Vec<f64>) {
        self.direction = direction;
        self.searches += 1;
    }

    fn initial_step_length(&mut self, _: f64) -> Result<(), Error> {
        Err(Error::msg("the search scales its own first step"))
    }
}

impl<O: CostFunction<Param = Vec<f64>, Output = f64>> Solver<O, SearchState> for Backtracking {
    fn name(&self) -> &str {
        "bounded backtracking"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        mut state: SearchState,
    ) -> Result<(SearchState, Option<KV>), Error> {
        let (Some(start), Some(gradient)) = (state.take_param(), state.take_gradient()) else {
            return Err(Error::msg("a line search needs a point and its gradient"));
        };
        let (cost, slope) = (
            state.get_cost(),
            self.direction.iter().zip(&gradient).map(|(along, slope)| along * slope).sum::<f64>(),
        );
        if !(slope < 0.0 && slope.is_finite()) {
            return Err(Error::msg("not a direction of descent"));
        }

        let natural = if self.searches == 1 { FIRST_STEP * cost / -slope } else { 1.0 };
        let mut step = natural
            .min(MAX_CHANGE / self.direction.iter().fold(0.0, |largest, along| along.abs().max(largest)));
        for _ in 0..MAX_TRIALS {
            let point: Vec<_> =
                start.iter().zip(&self.direction).map(|(start, along)| start + step * along).collect();
            let found = problem.cost(&point)?;
            if found < cost {
                return Ok((
                    state.param(point).cost(found).terminate_with(TerminationReason::SolverConverged),
                    None,
                ));
            }
            let parabola = -slope * step / (2.0 * (found - cost - slope * step));
            step *= parabola.clamp(0.15, 0.5);
        }
        Err(Error::msg("no step lowers the cost"))
    }
}
