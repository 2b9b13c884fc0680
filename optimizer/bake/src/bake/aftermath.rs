//! What became of a window's liquid once its forces were replayed.

use spillway_core::Result;

use super::pipeline::Pipeline;
use crate::{
    edits::Meter,
    simulation::State,
    verdict::{Outcome, Spray},
};

pub(super) struct Aftermath {
    pub edits: Meter,
    pub buffer: Meter,
    pub spray: Spray,
    /// The most in any state of the run.
    pub particles: usize,
}

impl Aftermath {
    /// Plays the flow as it now is, from `opens` seconds until the last keyframe of `outcomes`, or step
    /// `until` if that is later. `watch` sees every state.
    pub fn measure(
        pipeline: &mut Pipeline,
        outcomes: &[Outcome],
        (opens, until): (f64, usize),
        mut watch: impl FnMut(&State),
    ) -> Result<Vec<Self>> {
        let fresh = |outcome: &Outcome| Self {
            edits: outcome.judge.before.fresh(),
            buffer: outcome.buffer.fresh(),
            spray: outcome.spray.clone(),
            particles: 0,
        };
        let mut all: Vec<_> = outcomes.iter().map(fresh).collect();
        let last =
            all.iter().map(|one| one.edits.last_step().max(one.buffer.last_step())).fold(until, usize::max);
        pipeline.play(
            pipeline.settings().steps_in(opens)..=last,
            "Simulating with the template",
            |state| {
                for one in &mut all {
                    one.edits.observe(state);
                    one.buffer.observe(state);
                    one.spray.observe(state);
                    one.particles = one.particles.max(state.len());
                }
                watch(state);
            },
        )?;
        Ok(all)
    }
}
