//! How fast something moves, from the places that a game gives it.
//!
//! A game moves a thing once in a frame, or in each step, and its steps may have any length. The
//! usual substep loop even ends a frame with a step of a nanosecond. A move divided by the last step
//! would then be an enormous velocity. So each move is instead spread over the steps that follow it, at
//! the pace at which moves have been coming. Whatever the steps are, the velocities times their
//! lengths add up to the moves.

use glam::DMat4;

/// A move is spread over at least this many seconds, so a tiny step never has a huge velocity.
const SHORTEST_SPREAD: f64 = 1e-3;
/// A move after a longer wait than this is the end of a rest or of a hitch, and must not lag as long.
const LONGEST_SPREAD: f64 = 1.0 / 30.0;
/// The share of each wait by which a lag is made up. A steady move is then at most a third too fast.
const CATCH_UP: f64 = 0.25;
/// A clock that goes back by fewer seconds than this has only been rounded.
const CLOCK_ROUNDING: f64 = 1e-3;
/// A share of a move that only rounding has left over.
const NEGLIGIBLE: f64 = 1e-9;

/// Estimates the velocity of an affine map, such as a grid's or a joint's, in each step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Motion {
    last: Option<Step>,
}

#[derive(Clone, Copy, Debug)]
struct Step {
    time: f64,
    dt: f64,
    pose: DMat4,
    /// The seconds that were stepped between the last move and this step.
    waited: f64,
    /// The part of the moves that no earlier step has covered, and the seconds in which to cover it.
    pending: DMat4,
    spread: f64,
}

impl Motion {
    /// Says where the thing is as the step `[time, time + dt]` begins. The same time again replaces
    /// that step, and a clock that goes back starts afresh.
    pub fn record(&mut self, time: f64, dt: f64, pose: DMat4) {
        let mut step = Step { time, dt, pose, waited: 0.0, pending: DMat4::ZERO, spread: 0.0 };
        if let Some(last) = self.last.as_ref().filter(|last| time > last.time - CLOCK_ROUNDING) {
            step.follow(last);
        }
        self.last = Some(step);
    }

    /// The map from a point to its velocity in the last step that was recorded, or `None` at rest.
    pub fn velocity(&self) -> Option<DMat4> {
        let step = self.last.as_ref().filter(|step| step.pending != DMat4::ZERO)?;
        Some(step.pending * (1.0 / step.duration()))
    }
}

impl Step {
    /// The seconds in which this step's velocity would cover all that is pending.
    fn duration(&self) -> f64 {
        self.spread.max(self.dt).max(SHORTEST_SPREAD)
    }

    fn follow(&mut self, last: &Self) {
        let elapsed = (self.time - last.time).max(0.0);
        let stepped = elapsed.min(last.dt);
        self.waited = last.waited + stepped;
        let left = 1.0 - elapsed / last.duration();
        if left > NEGLIGIBLE {
            (self.pending, self.spread) = (last.pending * left, (last.spread - elapsed).max(0.0));
        }
        if self.pose != last.pose {
            let wait = core::mem::take(&mut self.waited).min(LONGEST_SPREAD);
            // No liquid was dragged in time that the game skipped, so that share of the move is a jump.
            let (dragged, skipped) = (wait.max(SHORTEST_SPREAD), elapsed - stepped);
            self.pending += (self.pose - last.pose) * (dragged / (dragged + skipped));
            self.spread = (self.spread - CATCH_UP * wait).max(0.0) + wait;
        }
    }
}
