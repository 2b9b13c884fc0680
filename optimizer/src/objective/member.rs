//! The editing and buffer terms in one run of the scene. A robust bake has several such runs.

use std::sync::Arc;

use glam::{DVec3, DVec4};
use spillway_core::Result;
use spillway_runtime::{Timing, Window};
use spillway_solver::{Backend, Rollout};

use super::localized::{BUFFER, GUIDE, Localized, TERMS, node_grid};
use crate::{simulation::Units, window::Plan};

const BUFFER_WEIGHT: f64 = 5.0;

/// A window's keys (by key, then node) as accelerations in scene units.
pub(crate) type Keys = Vec<DVec3>;

pub(crate) fn keys_of(window: &Window) -> Keys {
    window.accelerations().into_iter().map(|value| glam::Vec3::from(value).as_dvec3()).collect()
}

pub(crate) fn peak_of(keys: &[DVec3]) -> f64 {
    keys.iter().map(|value| value.length()).fold(0.0, f64::max)
}

pub(super) struct Member {
    pub rollout: Box<dyn Rollout>,
    units: Units,
    first_step: usize,
    /// The frames with only the forces of windows that were baked earlier.
    fixed_frames: Vec<DVec4>,
    frame_len: usize,
    timings: Vec<Timing>,
    /// What makes each edit term 1 with no force and the buffer term dimensionless; 0 if absent.
    scales: Vec<f64>,
}

impl Member {
    /// `distances` has, for each window, how far its edits ask liquid to move, in solver units.
    pub fn new(
        backend: &dyn Backend,
        plans: &[Plan],
        localized: Localized,
        earlier: &[Window],
        distances: &[f64],
        tape_budget: usize,
    ) -> Result<Self> {
        let (units, mut problem) = (localized.setup.units, localized.problem);
        let own_len = problem.frame_len();
        let earlier: Vec<_> = earlier
            .iter()
            .filter(|window| {
                !node_grid(window.grid(), &units).bounds.intersection(localized.bounds).is_empty()
            })
            .collect();
        problem.grids.extend(earlier.iter().map(|window| node_grid(window.grid(), &units)));
        let (first_step, frame_len) = (problem.first_step, problem.frame_len());
        let mut member = Self {
            fixed_frames: vec![DVec4::ZERO; frame_len * problem.step_count()],
            rollout: backend.rollout(localized.setup.world.clone(), Arc::new(problem), tape_budget)?,
            timings: plans.iter().map(|plan| plan.timing).collect(),
            scales: Vec::new(),
            units,
            first_step,
            frame_len,
        };
        let (mut frames, mut first_node) = (member.fixed_frames.clone(), own_len);
        for window in earlier {
            let keys = keys_of(window);
            first_node += member.link(window.timing(), keys.len(), first_node, |key, frame, weight| {
                frames[frame] += keys[key].extend(0.0) * weight
            });
        }
        member.fixed_frames = frames;

        let unforced = member.rollout.forward(&member.fixed_frames)?;
        let scale = |(term, &unforced): (usize, &f64)| {
            let distance = distances[term / TERMS];
            match term % TERMS {
                BUFFER => BUFFER_WEIGHT / distance.powi(2),
                _ if unforced == 0.0 => 0.0,
                GUIDE => 1.0 / unforced.max(distance.powi(2)),
                _ => 1.0 / unforced,
            }
        };
        member.scales = unforced.iter().enumerate().map(scale).collect();
        Ok(member)
    }

    /// Every term, scaled. `None` if the run blew up.
    pub fn forward(&mut self, windows: &[Keys]) -> Result<Option<Vec<f64>>> {
        let (mut frames, mut first_node) = (self.fixed_frames.clone(), 0);
        for (timing, keys) in self.timings.iter().zip(windows) {
            first_node += self.link(timing, keys.len(), first_node, |key, frame, weight| {
                frames[frame] += keys[key].extend(0.0) * weight
            });
        }
        Ok(self
            .rollout
            .forward(&frames)?
            .into_iter()
            .zip(&self.scales)
            .map(|(term, scale)| term.is_finite().then_some(term * scale))
            .collect())
    }

    /// Adds the gradient of the weighted sum of the last `forward`'s terms.
    pub fn backward(&mut self, weights: &[f64], smoothing: f64, windows_bar: &mut [Keys]) -> Result<()> {
        let weights: Vec<_> =
            weights.iter().zip(&self.scales).map(|(weight, scale)| weight * scale).collect();
        let (frames_bar, mut first_node) = (self.rollout.backward(&weights, smoothing)?, 0);
        for (timing, keys_bar) in self.timings.iter().zip(windows_bar) {
            first_node += self.link(timing, keys_bar.len(), first_node, |key, frame, weight| {
                keys_bar[key] += frames_bar[frame].truncate() * weight
            });
        }
        Ok(())
    }

    pub fn has_term(&self, term: usize) -> bool {
        self.scales[term] > 0.0
    }

    /// Visits each entry of the linear map from a window's keys to the frames, which is the
    /// runtime's own. Returns the window's node count.
    fn link(
        &self,
        timing: &Timing,
        values: usize,
        first_node: usize,
        mut visit: impl FnMut(usize, usize, f64),
    ) -> usize {
        let (mut weights, nodes) = (vec![0.0; timing.keys as usize], values / timing.keys as usize);
        for step in 0..self.fixed_frames.len() / self.frame_len {
            timing.key_weights(
                (self.first_step + step) as f64 * self.units.time,
                self.units.time,
                &mut weights,
            );
            for (key, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
                let weight = weight / self.units.acceleration();
                (0..nodes).for_each(|node| {
                    visit(key * nodes + node, step * self.frame_len + first_node + node, weight)
                });
            }
        }
        nodes
    }
}
