//! Minimizes the objective in rounds of L-BFGS. When a round stalls, the next uses another gradient.

pub(crate) mod cma;
mod lbfgs;
mod precondition;
mod trust;

use std::ops::RangeInclusive;

use precondition::Preconditioner;
use spillway_core::Result;

use crate::{
    field::Keys,
    objective::{Emphasis, Objective, Value},
};

/// Below this error left, nobody can see an improvement.
const GOOD_ENOUGH: f64 = 0.03;
/// A draft stops where the edit can be seen to work.
const DRAFT_ERROR: f64 = 0.1;
/// A correction is small to begin with, so it goes on until this share of it is left.
const CORRECTED_SHARE: f64 = 0.15;
/// A round has stalled when this many iterations gain less than `STALLED_GAIN` of the objective.
const STALL_ITERATIONS: usize = 5;
const STALLED_GAIN: f64 = 0.03;
/// After a round that gains this much, the same gradient is used again.
const FRUITFUL_GAIN: f64 = 0.3;
/// The share of the iterations that follow a figure's guide alone, and the guide's weight after them.
const GUIDED_SHARE: f64 = 0.4;
const LATER_GUIDE: f64 = 0.1;
/// The force and buffer terms are weakened by `REWEIGHT` if the descent stalls with more error than
/// `FAR_ERROR` and they make up more than `BINDING_SHARE` of the objective.
const FAR_ERROR: f64 = 0.15;
const BINDING_SHARE: f64 = 0.3;
/// An edit that is still not met is strengthened by the same factor. Either happens at most twice.
const REWEIGHT: f64 = 8.0;
const MAX_REWEIGHTS: usize = 2;
/// While an edit is not met, the weights are reviewed after this share of the iterations that are left.
const REVIEWED_SHARE: f64 = 0.6;
/// A first guess that meets its edits gets few iterations, since each covers a long window: the least
/// of these, and up to the most while two in a row gain `POLISHING_GAIN` of the objective.
const POLISH_ITERATIONS: RangeInclusive<usize> = 4..=16;
const POLISHING_GAIN: f64 = 0.12;

#[derive(Clone, Copy)]
struct GradientStrategy {
    smoothing: f64,
    only_trusted_keys: bool,
}

/// A lightly smoothed gradient goes furthest, and the exact one polishes. A heavily smoothed one over
/// the whole window gets out of places where neither finds a way.
const FROM_NO_FORCE: &[GradientStrategy] = &[
    GradientStrategy { smoothing: 0.1, only_trusted_keys: true },
    GradientStrategy { smoothing: 0.0, only_trusted_keys: true },
    GradientStrategy { smoothing: 0.5, only_trusted_keys: false },
];

/// Finding the trusted keys takes two gradients, which is more than most drafts need in all.
const FOR_A_DRAFT: &[GradientStrategy] = &[
    GradientStrategy { smoothing: 0.1, only_trusted_keys: false },
    GradientStrategy { smoothing: 0.1, only_trusted_keys: true },
];

/// Over a directed window's many steps, only a smoothed gradient is of use.
const FROM_A_GUESS: &[GradientStrategy] = &[
    GradientStrategy { smoothing: 0.3, only_trusted_keys: false },
    GradientStrategy { smoothing: 0.1, only_trusted_keys: true },
];

/// What a descent starts from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// No force, or an earlier bake's.
    Plain,
    /// The same, with time to save.
    Draft,
    Guess,
    /// Forces that are nearly right, and are to change no more than they must.
    Correction,
}

pub(crate) struct Solution {
    pub keys: Vec<Keys>,
    pub value: Value,
    /// The start, and each iteration.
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
    origin: Origin,
    iterations: usize,
    report: &mut dyn FnMut(&Solution) -> Result<()>,
) -> Result<Solution> {
    let point = objective.point(start);
    let (value, usual) = (objective.value(&point)?, objective.emphasis());
    // An edit smaller than its terms' scale starts below 1, and should gain as much as any other.
    let is_cold = start.iter().flatten().all(|key| *key == glam::DVec4::ZERO);
    let size = if is_cold { value.error_left.min(1.0) } else { 1.0 };
    let goal = match origin {
        Origin::Correction => CORRECTED_SHARE * value.error_left,
        Origin::Draft => DRAFT_ERROR * size,
        _ => GOOD_ENOUGH * size,
    };
    let is_guessed = origin == Origin::Guess;
    let best = Solution { keys: start.to_vec(), value, history: vec![value] };
    let mut descent = Descent { objective, report, point, goal, best, origin, review_at: iterations };
    if descent.objective.has_guide() && value.error_left > 0.5 {
        descent.emphasize(Emphasis { guide: 1.0, guided: 0.0, ..usual })?;
        descent.descend((iterations as f64 * GUIDED_SHARE) as usize)?;
        descent.emphasize(Emphasis { guide: LATER_GUIDE, ..usual })?;
    }
    for _ in 0..MAX_REWEIGHTS {
        let done = descent.best.iterations();
        descent.review_at = done + ((iterations - done) as f64 * REVIEWED_SHARE) as usize;
        descent.descend(iterations)?;
        let (value, emphasis) = (descent.best.value, descent.objective.emphasis());
        if descent.best.iterations() >= iterations {
            break;
        } else if !value.is_met {
            descent.objective.strengthen_unmet(&descent.point, REWEIGHT)?;
            descent.emphasize(emphasis)?;
        } else if !is_guessed && value.error_left > FAR_ERROR && value.restraint > BINDING_SHARE * value.total
        {
            descent.emphasize(Emphasis { restraint: emphasis.restraint / REWEIGHT, ..emphasis })?;
        } else {
            return Ok(descent.best);
        }
    }
    descent.review_at = iterations;
    descent.descend(iterations)?;
    Ok(descent.best)
}

struct Descent<'a> {
    objective: &'a mut Objective,
    report: &'a mut dyn FnMut(&Solution) -> Result<()>,
    point: Vec<f64>,
    goal: f64,
    best: Solution,
    origin: Origin,
    /// The iteration at which an edit that is not met has its weight reviewed.
    review_at: usize,
}

impl Descent<'_> {
    fn emphasize(&mut self, emphasis: Emphasis) -> Result<()> {
        self.objective.emphasize(emphasis);
        self.best.value = self.objective.value(&self.point)?;
        Ok(())
    }

    fn is_done(&self, until: usize) -> bool {
        let (value, done) = (self.best.value, self.best.iterations());
        let is_polished = || {
            let has_slowed = || value.total > (1.0 - POLISHING_GAIN) * self.best.history[done - 2].total;
            done >= *POLISH_ITERATIONS.end() || POLISH_ITERATIONS.contains(&done) && has_slowed()
        };
        let is_good =
            if self.origin == Origin::Guess { is_polished() } else { value.error_left <= self.goal };
        done >= until || if value.is_met { is_good } else { done >= self.review_at }
    }

    /// Until it is done, or every strategy in a row has stalled.
    fn descend(&mut self, until: usize) -> Result<()> {
        let strategies = match self.origin {
            Origin::Guess => FROM_A_GUESS,
            Origin::Draft => FOR_A_DRAFT,
            Origin::Plain | Origin::Correction => FROM_NO_FORCE,
        };
        let (mut next, mut stalls) = (0, 0);
        while !self.is_done(until) && stalls < strategies.len() {
            let (before, strategy) = (self.best.value.total, strategies[next % strategies.len()]);
            let gains = match strategy.only_trusted_keys {
                true => trust::gains(self.objective, &self.point)?,
                false => vec![1.0; self.point.len()],
            };
            let (origin, totals, start) = (self.point.clone(), vec![before], vec![0.0; gains.len()]);
            // The model knows only free flight, and leads astray in a window that has chaotic keys.
            let is_calm = gains.iter().all(|&gain| gain > 0.0);
            let model = Preconditioner::new(if is_calm { self.objective.carry() } else { &[] }, &gains);
            lbfgs::descend(
                &mut Round {
                    descent: self,
                    origin,
                    gains,
                    model,
                    smoothing: strategy.smoothing,
                    totals,
                    until,
                },
                start,
            )?;
            let gain = 1.0 - self.best.value.total / before;
            stalls = if gain >= STALLED_GAIN { 0 } else { stalls + 1 };
            next += if gain >= FRUITFUL_GAIN { 0 } else { 1 };
        }
        Ok(())
    }
}

/// One run of L-BFGS. It works on offsets from `origin`, each multiplied by its gain.
struct Round<'a, 'b> {
    descent: &'a mut Descent<'b>,
    origin: Vec<f64>,
    gains: Vec<f64>,
    model: Preconditioner,
    smoothing: f64,
    /// The objective at its start and after each of its iterations.
    totals: Vec<f64>,
    until: usize,
}

impl Round<'_, '_> {
    fn point(&self, offsets: &[f64]) -> Vec<f64> {
        offsets
            .iter()
            .zip(&self.gains)
            .zip(&self.origin)
            .map(|((offset, gain), origin)| origin + offset * gain)
            .collect()
    }
}

impl lbfgs::Function for Round<'_, '_> {
    fn cost(&mut self, offsets: &[f64]) -> Result<f64> {
        Ok(self.descent.objective.value(&self.point(offsets))?.total)
    }

    fn gradient(&mut self, offsets: &[f64]) -> Result<Vec<f64>> {
        let gradient = self.descent.objective.gradient(&self.point(offsets), self.smoothing)?;
        // A key with no gain may have a gradient that overflowed.
        Ok(gradient
            .into_iter()
            .zip(&self.gains)
            .map(|(slope, &gain)| if gain > 0.0 { slope * gain } else { 0.0 })
            .collect())
    }

    fn precondition(&self, vector: Vec<f64>) -> Vec<f64> {
        self.model.apply(vector)
    }

    fn accept(&mut self, offsets: &[f64]) -> Result<bool> {
        let (point, descent) = (self.point(offsets), &mut *self.descent);
        let value = descent.objective.value(&point)?;
        (descent.best.keys, descent.best.value, descent.point) =
            (descent.objective.keys(&point), value, point);
        descent.best.history.push(value);
        (descent.report)(&descent.best)?;
        self.totals.push(value.total);
        let earlier = self.totals.iter().rev().nth(STALL_ITERATIONS);
        Ok(!descent.is_done(self.until)
            && earlier.is_none_or(|earlier| value.total <= (1.0 - STALLED_GAIN) * earlier))
    }
}
