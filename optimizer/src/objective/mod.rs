//! The paper's objective, Φ = editing + force + buffer, as a function of the unknowns.
//!
//! The editing term is 1 with no force, so Φ starts at 1 and its root is near the error left.

mod control;
mod density;
mod gauge;
mod keyframe;
mod localized;
mod member;
mod transport;

use std::time::Instant;

use glam::DVec3;
use spillway_runtime::Window;

use control::Control;
pub(crate) use gauge::Gauge;
pub(crate) use keyframe::{Aim, Keyframe, keyframes};
pub(crate) use localized::Localized;
use localized::{BUFFER, GUIDE, TERMS};
pub(crate) use member::{Keys, keys_of};
use member::{Member, asked_distance};

use crate::{
    Result,
    scene::Weights,
    solver::{Backend, Profile},
    window::{Plan, Survey},
};

/// One run of the scene, with the keyframes of each window.
pub(crate) struct Run<'a> {
    pub survey: &'a Survey,
    pub keyframes: &'a [Vec<Keyframe>],
    pub localized: Localized,
}

/// What the optimizer may change about the objective between its rounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Emphasis {
    pub guide: f64,
    pub density: f64,
    pub force: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    pub total: f64,
    pub force: f64,
    /// The root of the editing term, which estimates the error left.
    pub error_left: f64,
}

pub(crate) struct Objective {
    controls: Vec<Control>,
    weights: Vec<Weights>,
    members: Vec<Member>,
    pub emphasis: Emphasis,
    /// The force terms' gradient at the last point evaluated.
    penalty_gradient: Vec<DVec3>,
    /// The count of each kind of pass, and its seconds.
    forward_passes: (usize, f64),
    backward_passes: (usize, f64),
}

impl Objective {
    /// The first of `runs` is the scene as written. `earlier` windows are already baked, and act too.
    pub fn new(
        backend: &dyn Backend,
        plans: &[Plan],
        runs: Vec<Run>,
        earlier: &[Window],
        tape_budget: usize,
    ) -> Result<Self> {
        let (survey, keyframes) = (runs[0].survey, runs[0].keyframes);
        let setup = &survey.setup;
        let steps =
            |plan: &Plan| Plan::nominal_steps(survey.request(plan.index), plan.steps(&setup.settings));
        let distances: Vec<_> = plans
            .iter()
            .zip(keyframes)
            .map(|(plan, keyframes)| asked_distance(keyframes, survey, steps(plan)))
            .collect();
        let weights: Vec<_> = plans.iter().map(|plan| survey.request(plan.index).weights).collect();
        let control = |(window, plan): (usize, &Plan)| {
            Control::new(
                plan,
                weights[window],
                2.0 * distances[window] / (steps(plan) as f64).powi(2) * setup.units.acceleration(),
            )
        };
        let budget = tape_budget / runs.len();
        Ok(Self {
            controls: plans.iter().enumerate().map(control).collect(),
            members: runs
                .into_iter()
                .map(|run| {
                    Member::new(backend, run.survey, plans, run.localized, earlier, &distances, budget)
                })
                .collect::<Result<_>>()?,
            weights,
            emphasis: Emphasis { guide: 0.0, density: 1.0, force: 1.0 },
            penalty_gradient: Vec::new(),
            forward_passes: (0, 0.0),
            backward_passes: (0, 0.0),
        })
    }

    /// The optimizer's point, which is added to `origin`, as each window's keys.
    pub fn keys(&self, origin: &[Keys], point: &[f64]) -> Vec<Keys> {
        let mut rest: &[DVec3] = bytemuck::cast_slice(point);
        let keys = |(control, origin): (&Control, &Keys)| {
            let own = rest.split_off(..control.len()).expect("a point has every unknown");
            control
                .spread(own)
                .into_iter()
                .zip(origin)
                .map(|(value, origin)| origin + value * control.scale)
                .collect()
        };
        self.controls.iter().zip(origin).map(keys).collect()
    }

    pub fn zero_keys(&self) -> Vec<Keys> {
        self.controls.iter().map(|control| vec![DVec3::ZERO; control.len()]).collect()
    }

    pub fn has_edits(&self) -> bool {
        (0..self.controls.len() * TERMS)
            .any(|term| term % TERMS < Aim::SORTS && self.members[0].has_term(term))
    }

    pub fn has_guide(&self) -> bool {
        (0..self.controls.len()).any(|window| self.members[0].has_term(window * TERMS + GUIDE))
    }

    /// Infinite if a run blows up.
    pub fn value(&mut self, windows: &[Keys]) -> Result<Value> {
        let began = Instant::now();
        let (mut total, mut editing) = (0.0, 0.0);
        for index in 0..self.members.len() {
            let terms = self.members[index].forward(windows)?;
            let weighted = |weights: Vec<f64>| {
                terms.as_ref().map_or(f64::INFINITY, |terms| {
                    terms.iter().zip(weights).map(|(term, weight)| term * weight).sum()
                })
            };
            total += weighted(self.term_weights(index, false));
            editing += weighted(self.term_weights(index, true));
        }
        self.forward_passes =
            (self.forward_passes.0 + 1, self.forward_passes.1 + began.elapsed().as_secs_f64());

        let (mut force, factor) =
            (0.0, self.emphasis.force * crate::knob("KF", 1.0) / self.controls.len() as f64);
        self.penalty_gradient.clear();
        for (control, keys) in self.controls.iter().zip(windows) {
            let (values, mut gradient): (Vec<_>, _) =
                (keys.iter().map(|key| key / control.scale).collect(), vec![DVec3::ZERO; keys.len()]);
            force += factor * control.penalty(&values, factor, &mut gradient);
            self.penalty_gradient.extend(gradient);
        }
        Ok(Value { total: total + force, force, error_left: editing.sqrt() })
    }

    /// With respect to the point, where [`Self::value`] was last called.
    pub fn gradient(&mut self, smoothing: f64) -> Result<Vec<f64>> {
        let began = Instant::now();
        let mut windows_bar = self.zero_keys();
        for index in 0..self.members.len() {
            let weights = self.term_weights(index, false);
            self.members[index].backward(&weights, smoothing, &mut windows_bar)?;
        }
        self.backward_passes =
            (self.backward_passes.0 + 1, self.backward_passes.1 + began.elapsed().as_secs_f64());

        let mut penalty = self.penalty_gradient.iter();
        let mut gradient = Vec::new();
        for (control, keys_bar) in self.controls.iter().zip(windows_bar) {
            let values_bar: Vec<_> = keys_bar
                .into_iter()
                .zip(&mut penalty)
                .map(|(bar, penalty)| bar * control.scale + penalty)
                .collect();
            gradient.extend(control.spread(&values_bar).into_iter().flat_map(|bar| bar.to_array()));
        }
        Ok(gradient)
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
                BUFFER => share * weights.buffer,
                GUIDE => per_sort * weights.edit * self.emphasis.guide,
                Aim::DENSITY => per_sort * weights.edit * self.emphasis.density,
                _ => per_sort * weights.edit,
            }
        };
        (0..self.controls.len() * TERMS).map(weight).collect()
    }

    pub fn evaluations(&self) -> usize {
        self.forward_passes.0
    }

    pub fn seconds_per_gradient(&self) -> f64 {
        [self.forward_passes, self.backward_passes]
            .into_iter()
            .map(|(count, seconds)| seconds / count.max(1) as f64)
            .sum()
    }

    pub fn profile(&mut self) -> Option<Profile> {
        self.members[0].rollout.profile()
    }
}
