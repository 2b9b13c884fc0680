//! Scenes that differ from the one written as a game's own run might: in seeding, timing, step
//! and material.

use std::sync::Arc;

use spillway_core::geometry::scatter;

use super::{Length, Shot};
use crate::scene::FluidSource;

/// The largest departures at `amount` 1. Factors are drawn evenly in their logarithm.
const STEP_FACTOR: f64 = 1.25;
const SPEED_FACTOR: f64 = 1.02;
const MATERIAL_FACTOR: f64 = 2.0;
const DELAY_IN_STEPS: f64 = 0.75;

impl Shot {
    /// Variation number `index`. Keyframes stay at the same time in seconds, give or take the delay.
    pub(crate) fn varied(&self, index: u64, amount: f64) -> Self {
        let draw = |stream: u64| scatter(((self.scene.settings.seed + index) << 8) + stream) * amount;
        let (timing, material) = (draw(1), draw(2));
        let mut shot = self.clone();
        let scene = &mut shot.scene;
        let settings = &mut scene.settings;
        settings.seed += 1 + index;
        let stretch = STEP_FACTOR.powf(timing.x);
        settings.dt *= stretch;
        settings.material.viscosity =
            (settings.material.viscosity * MATERIAL_FACTOR.powf(material.x)).min(1.0);
        settings.material.vorticity =
            (settings.material.vorticity * MATERIAL_FACTOR.powf(material.y)).min(1.0);
        settings.material.surface_tension *= MATERIAL_FACTOR.powf(material.z);

        let retime = |step: usize, delay: f64| ((step as f64 + delay) / stretch).round() as usize;
        settings.steps = retime(settings.steps, DELAY_IN_STEPS * amount).max(1);
        let speed = SPEED_FACTOR.powf(timing.y);
        for fluid in &mut scene.fluids {
            fluid.velocity *= speed;
            if let FluidSource::Snapshot(snapshot) = &mut fluid.source {
                Arc::make_mut(snapshot)
                    .velocities
                    .iter_mut()
                    .flatten()
                    .for_each(|velocity| *velocity *= speed);
            }
        }
        for emitter in &mut scene.emitters {
            emitter.velocity *= speed;
            emitter.rate = emitter.rate.map(|rate| rate * speed);
            emitter.steps = retime(emitter.steps.start, 0.0)..retime(emitter.steps.end, 0.0);
        }
        for window in &mut shot.windows {
            for edit in &mut window.edits {
                edit.retime(|step| retime(step, DELAY_IN_STEPS * timing.z).max(step.min(1)));
            }
            window.settle = retime(window.settle, 0.0);
            if let Length::Steps(steps) = &mut window.length {
                *steps = retime(*steps, 0.0).max(1);
            }
        }
        shot
    }
}
