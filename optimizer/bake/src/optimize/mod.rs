//! Minimizes the objective in rounds of L-BFGS. When a round stalls, the next uses another gradient.

pub(crate) mod cma;
mod lbfgs;
mod line_search;
mod precondition;
mod trust;

use std::ops::RangeInclusive;

use precondition::Preconditioner;
use spillway_core::Result;

use crate::{
    field::Keys,
    objective::{Objective, Value},
    strategy::{Approach, Stop},
    tuning::TUNING,
};

/// The iterations over which a round must gain, or else it has stalled.
const STALL_ITERATIONS: usize = 5;
const MAX_REWEIGHTS: usize = 2;
/// The least and the most iterations that [`Stop::Slowed`] gives edits that are met.
const POLISH_ITERATIONS: RangeInclusive<usize> = 4..=16;
/// The most that any unknown may change in one iteration.
const MAX_CHANGE: f64 = 4.0;

pub(crate) struct Solution {
    pub keys: Vec<Keys>,
    pub value: Value,
    /// The value at the start, and after each iteration.
    pub history: Vec<Value>,
}

impl Solution {
    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }
}

/// `report` hears of the best solution after each iteration.
pub(crate) fn minimize(
    objective: &mut Objective,
    start: &[Keys],
    approach: &Approach,
    report: &mut dyn FnMut(&Solution) -> Result<()>,
) -> Result<Solution> {
    let (point, iterations) = (objective.point(start), approach.iterations);
    let value = objective.value(&point)?;
    let is_cold = start.iter().flatten().all(|key| *key == glam::DVec4::ZERO);
    let goal = match approach.stop {
        // An edit that is smaller than its terms' scale starts below 1, and should gain as much as any other.
        Stop::Error(error) => Some(if is_cold { error * value.error_left.min(1.0) } else { error }),
        Stop::Share(share) => Some(share * value.error_left),
        Stop::Slowed => None,
    };
    let best = Solution { keys: start.to_vec(), value, history: vec![value] };
    let mut descent = Descent { objective, approach, report, point, goal, best, review_at: iterations };
    if descent.objective.has_guide() && value.error_left > 0.5 {
        descent.follow_guides(true)?;
        descent.descend((iterations as f64 * TUNING.guided_share) as usize)?;
        descent.follow_guides(false)?;
    }
    for _ in 0..MAX_REWEIGHTS {
        let done = descent.best.iterations();
        descent.review_at = done + ((iterations - done) as f64 * TUNING.reviewed_share) as usize;
        descent.descend(iterations)?;
        if descent.best.iterations() >= iterations || descent.best.value.is_met {
            return Ok(descent.best);
        }
        descent.objective.strengthen_unmet(&descent.point, TUNING.reweight)?;
        descent.best.value = descent.objective.value(&descent.point)?;
    }
    descent.review_at = iterations;
    descent.descend(iterations)?;
    Ok(descent.best)
}

struct Descent<'a> {
    objective: &'a mut Objective,
    approach: &'a Approach,
    report: &'a mut dyn FnMut(&Solution) -> Result<()>,
    point: Vec<f64>,
    /// The error left at which to stop. Without one, the descent stops when it slows down.
    goal: Option<f64>,
    best: Solution,
    /// The iteration at which an edit that is not met has its weight reviewed.
    review_at: usize,
}

impl Descent<'_> {
    fn follow_guides(&mut self, is_guided: bool) -> Result<()> {
        self.objective.follow_guides(f64::from(is_guided));
        self.best.value = self.objective.value(&self.point)?;
        Ok(())
    }

    fn is_done(&self, until: usize) -> bool {
        let (value, done) = (self.best.value, self.best.iterations());
        let has_slowed = || value.total > (1.0 - TUNING.polishing_gain) * self.best.history[done - 2].total;
        let is_good = match self.goal {
            Some(goal) => value.error_left <= goal,
            None => done >= *POLISH_ITERATIONS.end() || POLISH_ITERATIONS.contains(&done) && has_slowed(),
        };
        done >= until || if value.is_met { is_good } else { done >= self.review_at }
    }

    /// Goes on until it is done, or until every gradient in a row has stalled.
    fn descend(&mut self, until: usize) -> Result<()> {
        let (gradients, mut next, mut stalls) = (self.approach.gradients, 0, 0);
        while !self.is_done(until) && stalls < gradients.len() {
            let (before, gradient) = (self.best.value.total, gradients[next % gradients.len()]);
            let gains = match gradient.holds_chaotic_keys {
                true => trust::gains(self.objective, &self.point)?,
                false => vec![1.0; self.point.len()],
            };
            // The model knows only free flight, and leads astray in a window that has chaotic keys.
            let is_calm = gains.iter().all(|&gain| gain > 0.0);
            let model = Preconditioner::new(if is_calm { self.objective.jacobian() } else { &[] }, &gains);
            let longest = |direction: &[f64]| {
                let change = model.apply_root(direction.to_vec());
                MAX_CHANGE / change.iter().fold(0.0, |largest, along| along.abs().max(largest))
            };
            let (origin, totals, start) = (self.point.clone(), vec![before], vec![0.0; gains.len()]);
            let (model, smoothing) = (&model, gradient.smoothing);
            let mut round = Round { descent: self, origin, gains, model, smoothing, totals, until };
            lbfgs::descend(&mut round, start, &longest)?;
            let gain = 1.0 - self.best.value.total / before;
            stalls = if gain >= TUNING.stalled_gain { 0 } else { stalls + 1 };
            next += 1;
        }
        Ok(())
    }
}

/// One run of L-BFGS. Its variables become offsets from `origin` through the preconditioner and the gains.
struct Round<'a, 'b> {
    descent: &'a mut Descent<'b>,
    origin: Vec<f64>,
    gains: Vec<f64>,
    model: &'a Preconditioner,
    smoothing: f64,
    /// The objective at its start and after each of its iterations.
    totals: Vec<f64>,
    until: usize,
}

impl Round<'_, '_> {
    fn point(&self, variables: &[f64]) -> Vec<f64> {
        let offsets = self.model.apply_root(variables.to_vec());
        (0..offsets.len()).map(|at| self.origin[at] + offsets[at] * self.gains[at]).collect()
    }
}

impl lbfgs::Function for Round<'_, '_> {
    fn cost(&mut self, variables: &[f64]) -> Result<f64> {
        Ok(self.descent.objective.value(&self.point(variables))?.total)
    }

    fn gradient(&mut self, variables: &[f64]) -> Result<Vec<f64>> {
        let gradient = self.descent.objective.gradient(&self.point(variables), self.smoothing)?;
        // A key with no gain may have a gradient that overflowed.
        let scaled = |(slope, &gain): (f64, &f64)| if gain > 0.0 { slope * gain } else { 0.0 };
        Ok(self.model.apply_root(gradient.into_iter().zip(&self.gains).map(scaled).collect()))
    }

    fn accept(&mut self, variables: &[f64]) -> Result<bool> {
        let (point, descent) = (self.point(variables), &mut *self.descent);
        let value = descent.objective.value(&point)?;
        (descent.best.keys, descent.best.value, descent.point) =
            (descent.objective.keys(&point), value, point);
        descent.best.history.push(value);
        (descent.report)(&descent.best)?;
        self.totals.push(value.total);
        let earlier = self.totals.iter().rev().nth(STALL_ITERATIONS);
        Ok(!descent.is_done(self.until)
            && earlier.is_none_or(|earlier| value.total <= (1.0 - TUNING.stalled_gain) * earlier))
    }
}
