//! A game's own liquid, as seen in its frames: how it differs from ours, and how to make ours like it.

mod compare;
mod fit;
mod fitted;
mod frame;
mod gap;
mod matching;
mod parameters;
mod replay;

pub use compare::{Comparison, FrameGap, Parting, compare};
pub use fit::fit;
pub use fitted::{Fit, FittedValue};
pub use frame::HostFrame;
pub(crate) use matching::{matches, smoothed};
pub use replay::{Replay, move_aimed_obstacles};
