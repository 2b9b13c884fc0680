//! The localized simulation of one run of the scene, as a function of the windows' keys. A robust
//! bake has several such runs.

use std::sync::Arc;

use glam::DVec4;
use spillway_core::Result;
use spillway_runtime::{Timing, Window};
use spillway_solver::{Backend, Rollout};

use super::localized::{Localized, node_grid};
use crate::{
    field::{Keys, keys_of},
    simulation::Units,
    window::Plan,
};

pub(super) struct EnsembleRun {
    pub rollout: Box<dyn Rollout>,
    units: Units,
    first_step: usize,
    /// The frames with only the forces of windows that were baked earlier.
    fixed_frames: Vec<DVec4>,
    frame_len: usize,
    timings: Vec<Timing>,
}

impl EnsembleRun {
    pub fn new(
        backend: &dyn Backend,
        plans: &[Plan],
        localized: Localized,
        earlier: &[Window],
        tape_budget: usize,
    ) -> Result<Self> {
        let (units, mut problem) = (localized.setup.units, localized.problem);
        let own_len = problem.frame_len();
        let is_met = |window: &&Window| {
            !node_grid(window.grid(), &units).bounds.intersection(localized.bounds).is_empty()
        };
        let earlier: Vec<_> = earlier.iter().filter(is_met).collect();
        problem.grids.extend(earlier.iter().map(|window| node_grid(window.grid(), &units)));
        problem.has_drag |= earlier.iter().any(|window| window.has_drag());
        let (first_step, frame_len) = (problem.first_step, problem.frame_len());
        let mut run = Self {
            fixed_frames: vec![DVec4::ZERO; frame_len * problem.step_count()],
            rollout: backend.rollout(localized.setup.world.clone(), Arc::new(problem), tape_budget)?,
            timings: plans.iter().map(|plan| plan.timing).collect(),
            units,
            first_step,
            frame_len,
        };
        let (mut frames, mut first_node) = (run.fixed_frames.clone(), own_len);
        for window in earlier {
            let keys = keys_of(window);
            first_node += run.link(window.timing(), keys.len(), first_node, |key, frame, weight| {
                frames[frame] += keys[key] * weight
            });
        }
        run.fixed_frames = frames;
        Ok(run)
    }

    /// Every term. They are infinite if the run blew up.
    pub fn forward(&mut self, windows: &[Keys]) -> Result<Vec<f64>> {
        let (mut frames, mut first_node) = (self.fixed_frames.clone(), 0);
        for (timing, keys) in self.timings.iter().zip(windows) {
            first_node += self.link(timing, keys.len(), first_node, |key, frame, weight| {
                frames[frame] += keys[key] * weight
            });
        }
        self.rollout.forward(&frames)
    }

    /// Adds the gradient of the weighted sum of the last `forward`'s terms.
    pub fn backward(&mut self, weights: &[f64], smoothing: f64, windows_bar: &mut [Keys]) -> Result<()> {
        let (frames_bar, mut first_node) = (self.rollout.backward(weights, smoothing)?, 0);
        for (timing, keys_bar) in self.timings.iter().zip(windows_bar) {
            first_node += self.link(timing, keys_bar.len(), first_node, |key, frame, weight| {
                keys_bar[key] += frames_bar[frame] * weight
            });
        }
        Ok(())
    }

    /// Visits each entry of the linear map from a window's keys to the frames, which is the
    /// runtime's own. Returns the window's node count.
    fn link(
        &self,
        timing: &Timing,
        values: usize,
        first_node: usize,
        mut visit: impl FnMut(usize, usize, DVec4),
    ) -> usize {
        let (mut weights, nodes) = (vec![0.0; timing.keys as usize], values / timing.keys as usize);
        for step in 0..self.fixed_frames.len() / self.frame_len {
            timing.key_weights(
                (self.first_step + step) as f64 * self.units.time,
                self.units.time,
                &mut weights,
            );
            for (key, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
                let weight =
                    DVec4::splat(weight / self.units.acceleration()).with_w(weight * self.units.time);
                (0..nodes).for_each(|node| {
                    visit(key * nodes + node, step * self.frame_len + first_node + node, weight)
                });
            }
        }
        nodes
    }
}
