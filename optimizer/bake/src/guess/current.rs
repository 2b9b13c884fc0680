//! The field that keeps up a current.
//!
//! It acts in the current's region alone, so that the liquid around is free to flow back.

use glam::{DAffine3, DVec3};
use spillway_core::Result;

use super::{GuessContext, Push, ease};
use crate::{
    edits::{DistanceField, Keyframe, KeyframeTarget, Region},
    tuning::TUNING,
};

/// With drag, the liquid has at least this many time constants to come up to speed.
const TIME_CONSTANTS: f64 = 8.0;
/// Without drag, this share of the force that starts the current is kept to make up for its losses.
const KEPT_SHARE: f64 = 0.5;

pub(super) struct Current<'a> {
    keyframe: &'a Keyframe,
    region: &'a Region,
    flow: DAffine3,
    /// The liquid that stands there without forces. Outside it, nothing bears the current's weight.
    pool: Option<DistanceField>,
    /// The drag, per step.
    rate: f64,
}

impl<'a> Current<'a> {
    pub fn all(keyframes: &'a [Keyframe], context: &GuessContext) -> Result<Vec<Self>> {
        let mut currents = Vec::new();
        for keyframe in keyframes {
            let KeyframeTarget::Current { region, flow } = &keyframe.target else { continue };
            let (state, bounds) = (context.record.state(keyframe.first())?, region.bounds(0));
            let near = (0..state.len()).map(|row| state.position(row));
            let near: Vec<_> = near.filter(|&at| bounds.grown(3.0 * context.cell).contains(at)).collect();
            let speed =
                bounds.corners().map(|at| flow.transform_point3(at).length()).into_iter().fold(0.0, f64::max);
            let lead = (keyframe.first() - context.opens) as f64;
            currents.push(Self {
                pool: (!near.is_empty()).then(|| DistanceField::of_particles(&near, context.setup)),
                // Liquid that enters must be up to speed within a part of a cell.
                rate: (TIME_CONSTANTS / lead).max(TUNING.current_drag * speed / context.cell).min(1.0),
                flow: *flow,
                keyframe,
                region,
            });
        }
        Ok(currents)
    }

    /// It is `None` once the current has ended.
    pub fn push(&self, step: f64, point: DVec3, context: &GuessContext) -> Option<Push> {
        if step > self.keyframe.last() as f64 + context.interval {
            return None;
        }
        let (outside, velocity) =
            (self.region.distance(0, point) / context.cell, self.flow.transform_point3(point));
        let aloft = self.pool.as_ref().map_or(1.0, |pool| ease(0.5 + pool.distance(point) / context.cell));
        let (share, gravity) =
            (ease(TUNING.current_edge - 2.0 * outside), context.setup.world.material.gravity);
        let force = -gravity * (aloft * share);
        // A jet in the air would spread, since no liquid presses on it from around.
        let inward = self.region.normal(0, point).reject_from_normalized(velocity.normalize_or_zero());
        let pull = -inward * (context.usual_pull() * aloft * share * ease(1.0 + outside));
        if !context.has_drag {
            let kept = if step > self.keyframe.first() as f64 { KEPT_SHARE } else { 1.0 };
            let lead = (self.keyframe.first() - context.opens) as f64;
            return Some(Push { force, pull: pull + velocity * (share * kept / lead), ..Push::default() });
        }
        // In a pool, drag acts after gravity, which pressure then undoes.
        let dragged = velocity + gravity * (1.0 - aloft);
        Some(Push { force, pull, drag: dragged.extend(1.0) * (share * self.rate) })
    }
}
