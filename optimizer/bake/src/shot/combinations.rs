//! The keys of a window that cannot be used together. Every other combination is baked.

use spillway_core::Result;

use super::{WindowData, WindowRequest};
use crate::scene::{Entry, Settings, get};

pub(super) fn check(window: &WindowRequest, table: &Entry<WindowData>, settings: &Settings) -> Result<()> {
    if window.is_loop() && window.settle > 0 {
        return Err(get!(table.settle).error("has no effect with a loop, which never closes; remove it"));
    }
    if window.aim.is_some() && window.aimings(settings).next().is_none() {
        return Err(get!(table.aim).error("has no target to move, since a velocity has no place; remove it"));
    }
    Ok(())
}
