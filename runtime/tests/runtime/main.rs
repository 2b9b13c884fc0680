//! The runtime through its public API. One binary, so that it links once.

mod aim;
mod allocation;
mod drag;
mod field;
mod fixtures;
mod format;
mod frozen;
mod layouts;
mod motion;
mod placement;
mod playback;
mod random;
mod released;
mod seal;
