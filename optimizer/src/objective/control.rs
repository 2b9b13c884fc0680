//! One window's unknowns, and the paper's three force terms on them.
//!
//! The unknowns are dimensionless: 1 is the steady acceleration that would carry the liquid as far
//! as the edit asks in the window's time. That is what lets one set of weights serve any units.

use glam::DVec3;
use spillway_runtime::{Replay, Timing};

use crate::{scene::Weights, window::Plan};

const MAGNITUDE_WEIGHT: f64 = 1e-3;
const SPATIAL_WEIGHT: f64 = 1e-3;
const TEMPORAL_WEIGHT: f64 = 1e-4;
/// A loop that varies over its period makes a steady stream pulse, so it has to earn that.
const LOOP_TEMPORAL_WEIGHT: f64 = 1e-1;

pub(super) struct Control {
    timing: Timing,
    /// The acceleration that an unknown of 1 stands for, in scene units.
    pub scale: f64,
    nodes: [usize; 3],
    weights: Weights,
}

impl Control {
    pub fn new(plan: &Plan, weights: Weights, scale: f64) -> Self {
        Self { timing: plan.timing, scale, nodes: plan.grid.nodes.map(|count| count as usize), weights }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.iter().product()
    }

    pub fn len(&self) -> usize {
        self.node_count() * self.timing.keys as usize
    }

    /// The force terms of `values` (by key, then node). Adds `factor` times their gradient to `gradient`.
    pub fn penalty(&self, values: &[DVec3], factor: f64, gradient: &mut [DVec3]) -> f64 {
        let mean = 1.0 / self.len() as f64;
        let magnitude = MAGNITUDE_WEIGHT * self.weights.force * mean;
        let mut total = 0.0;
        for (value, gradient) in values.iter().zip(gradient.iter_mut()) {
            total += magnitude * value.length_squared();
            *gradient += *value * (2.0 * factor * magnitude);
        }
        let mut add_difference = |weight: f64, from: usize, to: usize| {
            let difference = values[to] - values[from];
            total += weight * difference.length_squared();
            gradient[to] += difference * (2.0 * factor * weight);
            gradient[from] -= difference * (2.0 * factor * weight);
        };
        let is_loop = self.timing.replay == Replay::Loop;
        let intervals = f64::from(self.timing.keys - u32::from(!is_loop));
        let temporal = if is_loop { LOOP_TEMPORAL_WEIGHT } else { TEMPORAL_WEIGHT }
            * self.weights.temporal
            * mean
            * intervals
            * intervals;
        for index in 0..self.len() {
            self.next_in_space(index)
                .for_each(|next| add_difference(SPATIAL_WEIGHT * self.weights.spatial * mean, index, next));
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
