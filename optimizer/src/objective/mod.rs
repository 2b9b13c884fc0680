//! The paper's objective, Φ = editing + force + buffer, as a function of the unknowns.
//!
//! The editing term is 1 with no force, so Φ starts at 1 and its root is near the error left.

mod buffer;
mod control;
mod density;
mod gauge;
mod keyframe;
mod localized;
mod member;
mod target;
mod transport;

use std::{ops::Range, time::Instant};

use glam::DVec3;
use spillway_runtime::Window;

use control::Control;
pub(crate) use gauge::Gauge;
pub(crate) use keyframe::{Aim, Keyframe, keyframes, keyframes_if_any};
pub(crate) use localized::Localized;
use localized::{BUFFER, Demand, GUIDE, TERMS};
use member::Member;
pub(crate) use member::{Keys, keys_of, peak_of};
use spillway_core::{Result, statistics::median};
use spillway_solver::{Backend, Profile};

use crate::{scene::Weights, window::Plan};

/// What the optimizer may change about the objective between its rounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Emphasis {
    pub guide: f64,
    pub density: f64,
    /// Multiplies the force terms and the buffer term.
    pub restraint: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    pub total: f64,
    /// The force terms and the buffer term.
    pub restraint: f64,
    /// The root of the editing term, which estimates the error left.
    pub error_left: f64,
}

/// The point whose tapes the rollouts hold. L-BFGS asks for cost and gradient separately.
struct Evaluation {
    point: Vec<f64>,
    value: Value,
    /// By smoothing.
    gradients: Vec<(f64, Vec<f64>)>,
}

pub(crate) struct Objective {
    controls: Vec<Control>,
    weights: Vec<Weights>,
    members: Vec<Member>,
    emphasis: Emphasis,
    last: Option<Evaluation>,
    /// The seconds that each pass took.
    forward_passes: Vec<f64>,
    backward_passes: Vec<f64>,
}

impl Objective {
    /// The first of `runs` is the scene as written. `earlier` windows are already baked, and act too.
    /// The tapes get what the runs' recordings have left of `memory`.
    pub fn new(
        backend: &dyn Backend,
        plans: &[Plan],
        runs: Vec<Localized>,
        earlier: &[Window],
        memory: usize,
    ) -> Result<Self> {
        let (units, demands) = (runs[0].setup.units, runs[0].demands.clone());
        let distances: Vec<_> = demands.iter().map(|demand| demand.distance).collect();
        let control = |(plan, demand): (&Plan, &Demand)| {
            Control::new(
                plan,
                demand.weights,
                2.0 * demand.distance / (demand.steps as f64).powi(2) * units.acceleration(),
            )
        };
        let budget = memory.saturating_sub(runs.iter().map(|run| run.held_bytes).sum()) / runs.len();
        Ok(Self {
            controls: plans.iter().zip(&demands).map(control).collect(),
            members: runs
                .into_iter()
                .map(|run| Member::new(backend, plans, run, earlier, &distances, budget))
                .collect::<Result<_>>()?,
            weights: demands.iter().map(|demand| demand.weights).collect(),
            emphasis: Emphasis { guide: 0.0, density: 1.0, restraint: 1.0 },
            last: None,
            forward_passes: Vec::new(),
            backward_passes: Vec::new(),
        })
    }

    /// A point is every window's unknowns in a row: by key, then node, then axis.
    pub fn keys(&self, point: &[f64]) -> Vec<Keys> {
        let values: &[DVec3] = bytemuck::cast_slice(point);
        let keys = |(control, range): (&Control, Range<usize>)| {
            values[range].iter().map(|value| value * control.scale).collect()
        };
        self.control_ranges().map(keys).collect()
    }

    pub fn point(&self, windows: &[Keys]) -> Vec<f64> {
        let values = self
            .controls
            .iter()
            .zip(windows)
            .flat_map(|(control, keys)| keys.iter().map(|key| key / control.scale));
        values.flat_map(|value| value.to_array()).collect()
    }

    pub fn zero_keys(&self) -> Vec<Keys> {
        self.controls.iter().map(|control| vec![DVec3::ZERO; control.len()]).collect()
    }

    /// For each window, the part of a point that belongs to each of its keys.
    pub fn key_ranges(&self) -> Vec<Vec<Range<usize>>> {
        let of_window = |(control, range): (&Control, Range<usize>)| {
            range
                .step_by(control.node_count())
                .map(|first| 3 * first..3 * (first + control.node_count()))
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

    pub fn has_edits(&self) -> bool {
        (0..Aim::SORTS).any(|sort| self.has(sort))
    }

    pub fn has_guide(&self) -> bool {
        self.has(GUIDE)
    }

    pub fn has_keep_out(&self) -> bool {
        self.has(Aim::KEEP_OUT)
    }

    fn has(&self, term: usize) -> bool {
        (0..self.controls.len()).any(|window| self.members[0].has_term(window * TERMS + term))
    }

    pub fn emphasis(&self) -> Emphasis {
        self.emphasis
    }

    pub fn emphasize(&mut self, emphasis: Emphasis) {
        (self.emphasis, self.last) = (emphasis, None);
    }

    /// Infinite if a run blows up.
    pub fn value(&mut self, point: &[f64]) -> Result<Value> {
        if let Some(last) = self.last.as_ref().filter(|last| last.point == point) {
            return Ok(last.value);
        }
        let (began, windows) = (Instant::now(), self.keys(point));
        let (mut total, mut editing, mut buffer) = (0.0, 0.0, 0.0);
        for index in 0..self.members.len() {
            let terms = self.members[index].forward(&windows)?;
            let weighted = |weights: Vec<f64>| {
                terms.as_ref().map_or(f64::INFINITY, |terms| {
                    terms.iter().zip(weights).map(|(term, weight)| term * weight).sum()
                })
            };
            let weights = self.term_weights(index, false);
            buffer += weighted(
                (0..weights.len())
                    .map(|term| if term % TERMS == BUFFER { weights[term] } else { 0.0 })
                    .collect(),
            );
            total += weighted(weights);
            editing += weighted(self.term_weights(index, true));
        }
        self.forward_passes.push(began.elapsed().as_secs_f64());

        let force = self.force_terms(point, &mut vec![0.0; point.len()]);
        let value = Value { total: total + force, restraint: force + buffer, error_left: editing.sqrt() };
        self.last = Some(Evaluation { point: point.to_vec(), value, gradients: Vec::new() });
        Ok(value)
    }

    /// Exact if `smoothing` is 0. Zero if a run blows up.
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
        for index in 0..self.members.len() {
            let weights = self.term_weights(index, false);
            self.members[index].backward(&weights, smoothing, &mut windows_bar)?;
        }
        self.backward_passes.push(began.elapsed().as_secs_f64());

        self.force_terms(point, &mut gradient);
        let through_liquid = self
            .controls
            .iter()
            .zip(windows_bar)
            .flat_map(|(control, keys_bar)| keys_bar.into_iter().map(|bar| bar * control.scale));
        bytemuck::cast_slice_mut::<_, DVec3>(&mut gradient)
            .iter_mut()
            .zip(through_liquid)
            .for_each(|(sum, part)| *sum += part);
        self.last.iter_mut().for_each(|last| last.gradients.push((smoothing, gradient.clone())));
        Ok(gradient)
    }

    fn force_terms(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let (values, gradient): (&[DVec3], &mut [DVec3]) =
            (bytemuck::cast_slice(point), bytemuck::cast_slice_mut(gradient));
        let factor = self.emphasis.restraint / self.controls.len() as f64;
        self.control_ranges()
            .map(|(control, range)| {
                factor * control.penalty(&values[range.clone()], factor, &mut gradient[range])
            })
            .sum()
    }

    /// Members, windows and sorts of aim count equally. `editing_only` is for the error left.
    fn term_weights(&self, member: usize, editing_only: bool) -> Vec<f64> {
        let share = 1.0 / (self.members.len() * self.controls.len()) as f64;
        let weight = |term: usize| {
            let (window, kind) = (term / TERMS, term % TERMS);
            let sorts = (0..Aim::SORTS)
                .filter(|sort| self.members[member].has_term(window * TERMS + sort))
                .count()
                .max(1);
            let (weights, per_sort) = (&self.weights[window], share / sorts as f64);
            match kind {
                GUIDE | BUFFER if editing_only => 0.0,
                _ if editing_only => per_sort,
                BUFFER => share * weights.buffer * self.emphasis.restraint,
                GUIDE => per_sort * weights.edit * self.emphasis.guide,
                Aim::DENSITY => per_sort * weights.edit * self.emphasis.density,
                _ => per_sort * weights.edit,
            }
        };
        (0..self.controls.len() * TERMS).map(weight).collect()
    }

    pub fn evaluations(&self) -> usize {
        self.forward_passes.len()
    }

    /// Of medians, since the first passes also allocate and compile.
    pub fn seconds_per_gradient(&self) -> f64 {
        median(&self.forward_passes).unwrap_or(0.0) + median(&self.backward_passes).unwrap_or(0.0)
    }

    pub fn profile(&mut self) -> Option<Profile> {
        self.members[0].rollout.profile()
    }
}
