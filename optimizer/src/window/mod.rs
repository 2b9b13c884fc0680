//! From the whole scene to one window: what happened in it, how long it lasts, and the small
//! problem that reproduces it.

mod footage;
mod plan;
mod propose;
mod recording;
mod survey;

pub(crate) use footage::Footage;
pub(crate) use plan::{BUFFER_THICKNESS, Plan};
pub(crate) use propose::{edit_bounds, propose_bounds};
pub(crate) use recording::Recording;
pub(crate) use survey::{Selection, Site, Survey};
