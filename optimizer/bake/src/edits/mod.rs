//! What the liquid should do.
//!
//! Each kind of edit has one module in `kinds`, which implements [`EditKind`]. It turns its keys into
//! [`Keyframe`]s, which the objective pursues and a [`Meter`] measures.

mod edit;
mod figure;
mod goals;
mod keyframe;
mod kind;
mod kinds;
mod meter;
mod region;
mod selection;
mod silhouette;
mod target;
mod transport;
mod vessel;

pub use edit::{Edit, EditOptions, EditSteps};
pub(crate) use edit::{EditId, link_edits};
pub(crate) use figure::Figure;
pub(crate) use goals::{Members, Term};
pub(crate) use keyframe::{Keyframe, KeyframeTarget};
pub(crate) use kind::{
    Aiming, EditContext, ErrorMeasure, Measurement, Picking, RegionViolation, Scale, Shortfall, TermScale,
    tolerances,
};
pub use kind::{Mark, Parts};
pub(crate) use kinds::settle;
pub use kinds::{
    DensityData, EditData, KeepInData, KeepOutData, LandInData, PathPoint, PathlineData, TransformData,
    VelocityData,
};
pub(crate) use meter::{Baseline, FigureSighting, Meter, Observed};
pub(crate) use region::{DistanceField, Region, cell_center, coordinates};
pub(crate) use selection::{Origin, Scope, Selection};
pub(crate) use target::{Target, center_and_spread};
