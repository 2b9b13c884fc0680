//! The kinds of edit. A new one needs a module here, and a line in each of the two lists below.

mod containment;
mod density;
mod displacement;
mod keep_in;
mod keep_out;
mod land_in;
mod pathline;
pub(crate) mod settle;
mod transform;
mod velocity;

pub use density::DensityData;
pub use keep_in::KeepInData;
pub use keep_out::KeepOutData;
pub use land_in::LandInData;
pub use pathline::{PathPoint, PathlineData};
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::Result;
pub use transform::TransformData;
pub use velocity::VelocityData;

use super::edit::Edit;
use crate::scene::{Entry, Scene};

/// What the liquid should do.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum EditData {
    /// The selected liquid is elsewhere.
    Transform(TransformData),
    /// The selected liquid passes through some points.
    Pathline(PathlineData),
    /// The selected liquid moves at another velocity.
    Velocity(VelocityData),
    /// No liquid is in a region.
    KeepOut(KeepOutData),
    /// The liquid takes a form.
    Density(DensityData),
    /// The selected liquid ends up in a region.
    LandIn(LandInData),
    /// No liquid leaves a region.
    KeepIn(KeepInData),
}

impl Edit {
    pub(crate) fn new(table: &Entry<EditData>, scene: &Scene) -> Result<Self> {
        match table.value {
            EditData::Transform(data) => transform::edit(&table.with(data), &scene.settings),
            EditData::Pathline(data) => pathline::edit(&table.with(data), &scene.settings),
            EditData::Velocity(data) => velocity::edit(&table.with(data), &scene.settings),
            EditData::KeepOut(data) => keep_out::edit(&table.with(data), &scene.settings),
            EditData::Density(data) => density::edit(&table.with(data), &scene.settings),
            EditData::LandIn(data) => land_in::edit(&table.with(data), &scene.settings),
            EditData::KeepIn(data) => keep_in::edit(&table.with(data), scene),
        }
    }
}
