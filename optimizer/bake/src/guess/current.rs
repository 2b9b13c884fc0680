//! The field that keeps up a current.
//!
//! It drags the liquid in the current's region, bears its weight where no pool does, and leads the pool around it back.

use glam::{DAffine3, DVec3};
use spillway_core::Result;

use super::{
    GuessContext, Push, ease,
    lattice::Lattice,
    return_flow::{Cell, return_flow},
};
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
    /// The most speed in the region.
    speed: f64,
    lattice: Lattice,
    return_flow: Vec<DVec3>,
}

impl<'a> Current<'a> {
    pub fn all(keyframes: &'a [Keyframe], context: &GuessContext) -> Result<Vec<Self>> {
        let mut currents = Vec::new();
        for keyframe in keyframes {
            let KeyframeTarget::Current { region, flow } = &keyframe.target else { continue };
            let (state, bounds) = (context.record.state(keyframe.first())?, region.bounds(0));
            let liquid = (0..state.len()).map(|row| state.position(row));
            let liquid: Vec<_> =
                liquid.filter(|&at| context.bounds.grown(context.cell).contains(at)).collect();
            let pool = (!liquid.is_empty()).then(|| DistanceField::of_particles(&liquid, context.setup));
            let cells_across = 2.0 * context.bounds.size() / context.cell;
            let lattice =
                Lattice { bounds: context.bounds, size: cells_across.round().max(DVec3::ONE).as_uvec3() };
            let cell = |index: usize| match lattice.point(index) {
                at if context.setup.world.solids.is_within(keyframe.first(), at, 0.0) => Cell::Solid,
                at if share_at(region.distance(0, at) / context.cell) > 0.5 => {
                    Cell::Current(flow.transform_point3(at))
                }
                at if pool.as_ref().is_some_and(|pool| pool.distance(at) < 0.0) => Cell::Pool,
                _ => Cell::Air,
            };
            let speed =
                bounds.corners().map(|at| flow.transform_point3(at).length()).into_iter().fold(0.0, f64::max);
            let lead = (keyframe.first() - context.opens) as f64;
            currents.push(Self {
                return_flow: return_flow(&lattice, &lattice.map(cell)),
                // Liquid that enters must be up to speed within a part of a cell.
                rate: (TIME_CONSTANTS / lead).max(TUNING.current_drag * speed / context.cell).min(1.0),
                flow: *flow,
                pool,
                speed,
                lattice,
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
        let (share, gravity) = (share_at(outside), context.setup.world.material.gravity);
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
        // Where the pool need hardly move, as around a swirl, it is left free.
        let back = self.return_flow[self.lattice.cell_at(point)].clamp_length_max(2.0 * self.speed);
        let around =
            (1.0 - share) * TUNING.return_drag * (2.0 * back.length() / self.speed.max(1e-12)).min(1.0);
        let drag = dragged.extend(1.0) * share + (back + gravity).extend(1.0) * around;
        Some(Push { force, pull, drag: drag * self.rate })
    }
}

/// How much of a current's field acts at a point that is `outside` its region by so many cells.
fn share_at(outside: f64) -> f64 {
    ease(TUNING.current_edge - 2.0 * outside)
}
