//! The field that keeps up a current.

use glam::DVec3;

use super::{GuessContext, Push};
use crate::edits::{Keyframe, KeyframeTarget};

/// The field rises to its full strength within a cell divided by this.
const EDGE_SHARPNESS: f64 = 4.0;
/// With drag, the liquid has this many time constants to come up to speed.
const TIME_CONSTANTS: f64 = 8.0;
/// Without, this share of the force that starts the current is kept to make up for its losses.
const KEPT_SHARE: f64 = 0.5;

/// `None` if `keyframe` is no current, or has no effect there and then.
pub(super) fn push(keyframe: &Keyframe, step: f64, point: DVec3, context: &GuessContext) -> Option<Push> {
    let KeyframeTarget::Current { region, flow } = &keyframe.target else { return None };
    // Liquid that is dragged outside the region may meet a wall, and push back through it.
    let share = (-EDGE_SHARPNESS * region.distance(0, point) / context.cell).clamp(0.0, 1.0);
    let (velocity, lead) = (flow.transform_point3(point), (keyframe.first() - context.opens) as f64);
    if step > keyframe.last() as f64 + context.interval {
        return None;
    }
    if context.has_drag {
        // Drag acts after gravity, which pressure then undoes.
        let velocity = velocity + context.setup.world.material.gravity;
        return Some(Push {
            drag: velocity.extend(1.0) * (share * TIME_CONSTANTS / lead),
            ..Push::default()
        });
    }
    let kept = if step > keyframe.first() as f64 { KEPT_SHARE } else { 1.0 };
    Some(Push { pull: velocity * (share * kept / lead), ..Push::default() })
}
