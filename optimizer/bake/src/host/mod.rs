//! A game's own liquid, as seen in its frames: how it differs from ours, and how to make ours like it.

mod compare;
mod fit;
mod frame;
mod gap;
mod matching;
mod parameters;

pub use compare::{Comparison, FrameGap, Parting, Replay, compare};
pub use fit::{Fit, fit};
pub use frame::HostFrame;
pub(crate) use matching::{matches, smoothed};
pub use parameters::FittedValue;
