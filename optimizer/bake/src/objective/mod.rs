//! The paper's objective, Φ = editing + force + buffer, as a function of the unknowns.
//!
//! Each edit's term is its error over its own physical size, so Φ starts near 1 and its root is near
//! the error left.

mod buffer;
mod control;
mod jacobian;
mod localized;
mod run;
mod terms;

use std::{ops::Range, time::Instant};

pub(crate) use buffer::Buffer;
use control::Control;
use glam::DVec4;
pub(crate) use jacobian::position_jacobian;
pub(crate) use localized::Localized;
use run::EnsembleRun;
use spillway_core::{Result, statistics::median};
use spillway_runtime::Window;
use spillway_solver::{Backend, Profile};
pub(crate) use terms::Demand;
use terms::{Role, WeightedTerm};

use crate::{
    edits::Term,
    field::{Field, Keys},
    strategy::{Approach, Start},
    window::Plan,
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    pub total: f64,
    /// The root of the editing term, which estimates the error left.
    pub error_left: f64,
    /// Whether every edit is within its tolerance, as far as its terms can tell.
    pub is_met: bool,
}

/// The point whose tapes the rollouts hold. L-BFGS asks for cost and gradient separately.
struct Evaluation {
    point: Vec<f64>,
    /// The mean over the runs.
    terms: Vec<f64>,
    /// Each gradient that has been asked for, with its smoothing.
    gradients: Vec<(f64, Vec<f64>)>,
}

pub(crate) struct Objective {
    controls: Vec<Control>,
    terms: Vec<WeightedTerm>,
    runs: Vec<EnsembleRun>,
    /// The most particles in any step of the scene as written.
    pub particles: usize,
    /// See [`position_jacobian`]. It is empty where the descent is not preconditioned.
    jacobian: Vec<Vec<f64>>,
    /// See [`Self::follow_guides`].
    guide_share: f64,
    last: Option<Evaluation>,
    /// The seconds that each pass took.
    forward_passes: Vec<f64>,
    backward_passes: Vec<f64>,
}

impl Objective {
    /// The first of `runs` is the scene as written. `fixed` windows act too, but are not optimized. The force
    /// terms charge for departures from `anchor`. The tapes get what the recordings have left of `memory`.
    pub fn new(
        backend: &dyn Backend,
        approach: &Approach,
        (plans, demands): (&[Plan], &[Demand]),
        anchor: Option<&[Keys]>,
        runs: Vec<Localized>,
        fixed: &[Window],
        memory: usize,
    ) -> Result<Self> {
        let setup = runs[0].setup.clone();
        let control = |window: usize| {
            let anchor = anchor.map(|all| &all[window]);
            let guess = anchor.filter(|_| approach.start == Start::Guess);
            Control::new(&plans[window], &demands[window], guess, &setup).anchored_at(anchor)
        };
        let left = memory.saturating_sub(runs.iter().map(|run| run.held_bytes).sum());
        let budget = left.min(backend.tape_memory()) / runs.len();
        Ok(Self {
            controls: (0..plans.len()).map(control).collect(),
            terms: terms::all_terms(demands, approach, runs[0].problem.members.iter().sum(), &setup),
            particles: runs[0].particles(),
            runs: runs
                .into_iter()
                .map(|run| EnsembleRun::new(backend, plans, run, fixed, budget))
                .collect::<Result<_>>()?,
            guide_share: 0.0,
            jacobian: Vec::new(),
            last: None,
            forward_passes: Vec::new(),
            backward_passes: Vec::new(),
        })
    }

    /// A point is every window's unknowns in a row: by key, then node, then three axes and the drag.
    pub fn keys(&self, point: &[f64]) -> Vec<Keys> {
        let values: &[DVec4] = bytemuck::cast_slice(point);
        let keys = |(control, range): (&Control, Range<usize>)| {
            values[range].iter().map(|&value| control.key(value)).collect()
        };
        self.control_ranges().map(keys).collect()
    }

    pub fn point(&self, windows: &[Keys]) -> Vec<f64> {
        let values = self
            .controls
            .iter()
            .zip(windows)
            .flat_map(|(control, keys)| keys.iter().map(|&key| control.unknown(key)));
        values.flat_map(|value| value.to_array()).collect()
    }

    /// The value of `fields`, which may have fewer keys than their plans.
    pub fn value_of(&mut self, fields: &[Field]) -> Result<Value> {
        let keys = |(field, control): (&Field, &Control)| field.retimed(control.timing).keys;
        self.value(&self.point(&fields.iter().zip(&self.controls).map(keys).collect::<Vec<_>>()))
    }

    /// Gives the descent a model of the curvature. `rows` are per unit of acceleration, and are kept per unit of the unknowns.
    pub fn set_jacobian(&mut self, mut rows: Vec<Vec<f64>>) {
        for (control, range) in self.control_ranges() {
            let scale = control.key(DVec4::X).x;
            rows.iter_mut().flat_map(|row| &mut row[range.clone()]).for_each(|entry| *entry *= scale);
        }
        self.jacobian = rows;
    }

    pub fn jacobian(&self) -> &[Vec<f64>] {
        &self.jacobian
    }

    pub fn zero_keys(&self) -> Vec<Keys> {
        self.controls.iter().map(|control| vec![DVec4::ZERO; control.len()]).collect()
    }

    /// For each window, the part of a point that belongs to each of its keys.
    pub fn key_ranges(&self) -> Vec<Vec<Range<usize>>> {
        let of_window = |(control, range): (&Control, Range<usize>)| {
            range
                .step_by(control.node_count())
                .map(|first| 4 * first..4 * (first + control.node_count()))
                .collect()
        };
        self.control_ranges().map(of_window).collect()
    }

    fn control_ranges(&self) -> impl Iterator<Item = (&Control, Range<usize>)> {
        self.controls.iter().scan(0, |end, control| {
            *end += control.len();
            Some((control, *end - control.len()..*end))
        })
    }

    /// Whether a term leads liquid toward a figure.
    pub fn has_guide(&self) -> bool {
        let is_guide = |(term, value): (&WeightedTerm, &f64)| {
            term.role == Role::Edit(Term::Guide, false) && *value > 0.0
        };
        self.last.iter().any(|last| self.terms.iter().zip(&last.terms).any(is_guide))
    }

    /// Gives `share` of each figure's weight to the term that leads its particles to places in it.
    pub fn follow_guides(&mut self, share: f64) {
        self.guide_share = share;
        self.last.iter_mut().for_each(|last| last.gradients.clear());
    }

    /// Multiplies by `factor` the weight of each term that is over its limit at `point`.
    pub fn strengthen_unmet(&mut self, point: &[f64], factor: f64) -> Result<()> {
        self.value(point)?;
        if let Some(last) = &mut self.last {
            last.gradients.clear();
            let unmet = self.terms.iter_mut().zip(&last.terms).filter(|(term, value)| **value > term.limit);
            unmet.for_each(|(term, _)| term.weight *= factor);
        }
        Ok(())
    }

    /// It is infinite if a run blows up.
    pub fn value(&mut self, point: &[f64]) -> Result<Value> {
        let last = match self.last.take().filter(|last| last.point == point) {
            Some(last) => last,
            None => self.evaluate(point)?,
        };
        let force = self.force_terms(point, &mut vec![0.0; point.len()]);
        let mut value = Value { total: force, error_left: 0.0, is_met: true };
        for ((term, weight), &found) in self.terms.iter().zip(self.term_weights()).zip(&last.terms) {
            value.total += weight * found;
            value.is_met &= found <= term.limit;
            match term.role {
                Role::Edit(_, true) | Role::Settle => value.error_left += term.share * found,
                Role::Edit(_, false) | Role::Restraint => {}
            }
        }
        value.error_left = value.error_left.sqrt();
        if !last.terms.iter().all(|term| term.is_finite()) {
            value = Value { total: f64::INFINITY, error_left: f64::INFINITY, is_met: false };
        }
        self.last = Some(last);
        Ok(value)
    }

    fn evaluate(&mut self, point: &[f64]) -> Result<Evaluation> {
        let (began, windows, count) = (Instant::now(), self.keys(point), self.runs.len() as f64);
        let mut terms = vec![0.0; self.terms.len()];
        for run in &mut self.runs {
            terms.iter_mut().zip(run.forward(&windows)?).for_each(|(mean, term)| *mean += term / count);
        }
        self.forward_passes.push(began.elapsed().as_secs_f64());
        Ok(Evaluation { point: point.to_vec(), terms, gradients: Vec::new() })
    }

    /// It is exact if `smoothing` is 0, and zero if a run blows up.
    pub fn gradient(&mut self, point: &[f64], smoothing: f64) -> Result<Vec<f64>> {
        let mut gradient = vec![0.0; point.len()];
        if !self.value(point)?.total.is_finite() {
            return Ok(gradient);
        }
        if let Some((_, known)) =
            self.last.iter().flat_map(|last| &last.gradients).find(|known| known.0 == smoothing)
        {
            return Ok(known.clone());
        }
        let (began, mut windows_bar) = (Instant::now(), self.zero_keys());
        let weights: Vec<_> = self.term_weights().map(|weight| weight / self.runs.len() as f64).collect();
        self.runs.iter_mut().try_for_each(|run| run.backward(&weights, smoothing, &mut windows_bar))?;
        self.backward_passes.push(began.elapsed().as_secs_f64());

        self.force_terms(point, &mut gradient);
        let (unknowns, sums): (&[DVec4], &mut [DVec4]) =
            (bytemuck::cast_slice(point), bytemuck::cast_slice_mut(&mut gradient));
        for ((control, range), keys_bar) in self.control_ranges().zip(windows_bar) {
            range
                .zip(keys_bar)
                .for_each(|(index, bar)| sums[index] += control.unknown_adjoint(unknowns[index], bar));
        }
        self.last.iter_mut().for_each(|last| last.gradients.push((smoothing, gradient.clone())));
        Ok(gradient)
    }

    fn force_terms(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let (values, gradient): (&[DVec4], &mut [DVec4]) =
            (bytemuck::cast_slice(point), bytemuck::cast_slice_mut(gradient));
        let factor = 1.0 / self.controls.len() as f64;
        self.control_ranges()
            .map(|(control, range)| {
                factor * control.penalty(&values[range.clone()], factor, &mut gradient[range])
            })
            .sum()
    }

    fn term_weights(&self) -> impl Iterator<Item = f64> {
        let is_guided =
            |index: usize| self.terms[index + Term::Guide as usize].role == Role::Edit(Term::Guide, false);
        self.terms.iter().enumerate().map(move |(index, term)| {
            let emphasis = match term.role {
                Role::Edit(Term::Guide, _) => self.guide_share,
                Role::Edit(Term::Main, _) if is_guided(index) => 1.0 - self.guide_share,
                _ => 1.0,
            };
            term.share * term.weight * emphasis
        })
    }

    pub fn evaluations(&self) -> usize {
        self.forward_passes.len()
    }

    /// It is taken from medians, since the first passes also allocate and compile.
    pub fn seconds_per_gradient(&self) -> f64 {
        median(&self.forward_passes).unwrap_or(0.0) + median(&self.backward_passes).unwrap_or(0.0)
    }

    pub fn profile(&mut self) -> Option<Profile> {
        self.runs[0].rollout.profile()
    }
}
