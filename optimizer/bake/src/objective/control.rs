//! One window's unknowns, and the paper's three force terms on them.
//!
//! The unknowns are dimensionless: 1 is the steady acceleration that would carry the liquid as far
//! as the edit asks in the window's time. That is what lets one set of weights serve any units.

use glam::DVec4;
use spillway_runtime::{Replay, Timing};

use super::Demand;
use crate::{field::Keys, shot::Weights, simulation::Setup, tuning::TUNING, window::Plan};

/// Around a first guess, an unknown of 1 is this share of the guess's typical force.
const GUESSED_SHARE: f64 = 0.25;

pub(super) struct Control {
    pub timing: Timing,
    /// The acceleration that an unknown of 1 stands for, in scene units.
    scale: f64,
    /// The drag that an unknown of 1 stands for. It grows with the unknown's square, so it is never negative.
    drag_scale: f64,
    /// The force terms charge for departures from these unknowns, which are zero, a first guess's or
    /// those of a template that is being corrected.
    anchor: Vec<DVec4>,
    nodes: [usize; 3],
    weights: Weights,
}

impl Control {
    pub fn new(plan: &Plan, demand: &Demand, guess: Option<&Keys>, setup: &Setup) -> Self {
        let steady = 2.0 * demand.distance / (demand.steps as f64).powi(2) * setup.units.acceleration();
        let most_drag = guess.into_iter().flatten().map(|key| key.w).fold(0.0, f64::max);
        Self {
            timing: plan.timing,
            scale: if guess.is_some() {
                GUESSED_SHARE * steady.max(setup.settings.gravity.length())
            } else {
                steady
            },
            drag_scale: if plan.has_drag { most_drag.max(1.0 / plan.timing.duration) } else { 0.0 },
            anchor: vec![DVec4::ZERO; plan.unknowns()],
            nodes: plan.grid.nodes.map(|count| count as usize),
            weights: demand.weights,
        }
    }

    pub fn anchored_at(self, keys: Option<&Keys>) -> Self {
        let anchor = keys.map(|keys| keys.iter().map(|&key| self.unknown(key)).collect());
        Self { anchor: anchor.unwrap_or(self.anchor), ..self }
    }

    pub fn key(&self, unknown: DVec4) -> DVec4 {
        (unknown.truncate() * self.scale).extend(unknown.w * unknown.w * self.drag_scale)
    }

    pub fn unknown(&self, key: DVec4) -> DVec4 {
        let drag = if self.drag_scale > 0.0 { (key.w.max(0.0) / self.drag_scale).sqrt() } else { 0.0 };
        (key.truncate() / self.scale).extend(drag)
    }

    /// The adjoint of [`Self::key`].
    pub fn unknown_adjoint(&self, unknown: DVec4, key_bar: DVec4) -> DVec4 {
        (key_bar.truncate() * self.scale).extend(key_bar.w * 2.0 * unknown.w * self.drag_scale)
    }

    pub fn node_count(&self) -> usize {
        self.nodes.iter().product()
    }

    pub fn len(&self) -> usize {
        self.node_count() * self.timing.keys as usize
    }

    /// The force terms of `unknowns` (by key, then node). Adds `factor` times their gradient to `gradient`.
    pub fn penalty(&self, unknowns: &[DVec4], factor: f64, gradient: &mut [DVec4]) -> f64 {
        let mean = 1.0 / self.len() as f64;
        let (magnitude, drag) =
            (TUNING.force_weight * self.weights.force * mean, TUNING.drag_weight * self.weights.force * mean);
        let values: Vec<_> =
            unknowns.iter().zip(&self.anchor).map(|(unknown, anchor)| unknown - anchor).collect();
        let mut total = 0.0;
        for ((value, unknown), gradient) in values.iter().zip(unknowns).zip(gradient.iter_mut()) {
            total += magnitude * value.length_squared() + drag * unknown.w * unknown.w;
            *gradient += (*value * magnitude + DVec4::W * (drag * unknown.w)) * (2.0 * factor);
        }
        let mut add_difference = |weight: f64, from: usize, to: usize| {
            let difference = values[to] - values[from];
            total += weight * difference.length_squared();
            gradient[to] += difference * (2.0 * factor * weight);
            gradient[from] -= difference * (2.0 * factor * weight);
        };
        let is_loop = self.timing.replay == Replay::Loop;
        let intervals = f64::from(self.timing.keys - u32::from(!is_loop));
        let temporal = if is_loop { TUNING.loop_temporal_weight } else { TUNING.temporal_weight }
            * self.weights.temporal
            * mean
            * intervals
            * intervals;
        for index in 0..self.len() {
            self.next_in_space(index).for_each(|next| {
                add_difference(TUNING.spatial_weight * self.weights.spatial * mean, index, next)
            });
            self.next_in_time(index).for_each(|next| add_difference(temporal, index, next));
        }
        total
    }

    fn next_in_space(&self, index: usize) -> impl Iterator<Item = usize> {
        let [x, y, z] = self.nodes;
        [(1, x), (x, y), (x * y, z)]
            .into_iter()
            .filter(move |(stride, count)| index / stride % count + 1 < *count)
            .map(move |(stride, _)| index + stride)
    }

    fn next_in_time(&self, index: usize) -> impl Iterator<Item = usize> {
        let next = index + self.node_count();
        (next < self.len() || self.timing.replay == Replay::Loop).then_some(next % self.len()).into_iter()
    }
}
