//! Watches for liquid that moves too far in a substep to collide reliably.

use std::collections::BTreeMap;

use glam::Vec4;
use spillway_core::{Diagnostic, Result};
use spillway_solver::{Material, RUNAWAY_SPEED};

use super::widen;
use crate::scene::Settings;

/// In kernel radii per substep. Faster liquid passes through liquid before pressure can act.
pub(crate) const RELIABLE_SPEED: f64 = 1.5;
const TOLERATED_FAST_SHARE: f64 = 0.02;

/// The speeds at which a particle is too fast, and at which it has run away.
pub(super) fn limits(material: &Material) -> [f64; 2] {
    [RELIABLE_SPEED, RUNAWAY_SPEED].map(|limit| limit * material.substeps as f64)
}

/// How many particles reach each of the [`limits`].
pub(super) fn count_reaching(material: &Material, velocities: &[Vec4]) -> [usize; 2] {
    let reaching = |limit: f64| {
        let is_slower = |velocity: &&Vec4| velocity.truncate().length_squared() < (limit * limit) as f32;
        velocities.len() - velocities.iter().filter(is_slower).count()
    };
    let [reliable, runaway] = limits(material);
    let fast = reaching(reliable);
    [fast, if fast > 0 { reaching(runaway) } else { 0 }]
}

#[derive(Default)]
pub(super) struct SpeedMeter {
    /// For each step at which too much liquid was too fast: its share, and how far all but the tolerated
    /// share moved in a substep.
    fast_steps: BTreeMap<usize, (f64, f64)>,
}

impl SpeedMeter {
    /// `fast` of `particles` are too fast at `step`. Their `velocities` are asked for only if that is too many.
    pub fn observe(
        &mut self,
        step: usize,
        (fast, particles): (usize, usize),
        material: &Material,
        velocities: impl FnOnce() -> Result<Vec<Vec4>>,
    ) -> Result<()> {
        let share = fast as f64 / particles.max(1) as f64;
        if share > TOLERATED_FAST_SHARE {
            let mut speeds: Vec<_> =
                velocities()?.into_iter().map(|velocity| widen(velocity).length()).collect();
            let rank = (TOLERATED_FAST_SHARE * particles as f64) as usize;
            let speed = *speeds.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1;
            self.fast_steps.insert(step, (share, speed * material.substep()));
        }
        Ok(())
    }

    pub fn forget_after(&mut self, step: usize) {
        self.fast_steps.retain(|&known, _| known <= step);
    }

    pub fn warning(&self, settings: &Settings) -> Option<Diagnostic> {
        let top_speed = self.fast_steps.values().map(|fast| fast.1).fold(0.0, f64::max);
        let (&step, &(share, _)) = self.fast_steps.iter().rev().max_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
        let message = format!(
            "at step {step}, {:.0}% of the liquid moves over {RELIABLE_SPEED} kernel radii in a substep, too fast to collide reliably",
            100.0 * share
        );
        let warning = Diagnostic::new("fast_liquid", message).with("step", step).with("share", share);
        Some(settings.with_substeps_advice(warning, (top_speed / RELIABLE_SPEED).max(1.1)))
    }
}
