//! From the whole scene to one window: where and when it opens, what happened in it, and the small
//! problem that reproduces that.

mod cutter;
mod plan;
mod propose;
mod site;
mod survey;
mod targets;

pub(crate) use cutter::Cutter;
pub(crate) use plan::BUFFER_THICKNESS;
pub use plan::Plan;
pub(crate) use site::{Site, Surroundings};
pub(crate) use survey::Survey;
pub(crate) use targets::{keyframe_from, keyframes, keyframes_if_any};
