//! Pictures of a bake, drawn on the CPU.
//!
//! A [`Clip`] records a run and a [`Set`] describes what surrounds it. `camera` frames both,
//! `flat` (2D) or `space` (3D) draws the liquid and the obstacles, `marks` adds windows and
//! targets, and `sheet` lays the panels out with their labels and timeline.

#![allow(missing_docs, reason = "the crate is internal")]

mod camera;
mod canvas;
mod chart;
mod clip;
mod field;
mod flat;
mod gif;
mod marks;
mod negative;
mod set;
mod sheet;
mod space;
#[cfg(test)]
mod tests;

pub use chart::{Convergence, HeatMap, HeatMapAxis, convergence_png, heat_map_png};
pub use clip::Clip;
pub use negative::Negative;
pub use set::{Obstacle, Set, TargetKind, TargetMark, WindowMark};
use sheet::Sheet;
use spillway_core::Result;

const BASELINE: &str = "Baseline";
const RESULT: &str = "With the template";

/// An animated GIF of the two runs side by side.
pub fn pair_gif(set: &Set, baseline: &Clip, result: &Clip) -> Result<Vec<u8>> {
    Sheet::new(set, vec![(BASELINE, baseline), (RESULT, result)])?.animation()
}

/// An animated GIF of one run.
pub fn single_gif(set: &Set, clip: &Clip, label: &str) -> Result<Vec<u8>> {
    Sheet::new(set, vec![(label, clip)])?.animation()
}

/// A PNG of the two runs at the recorded step nearest to `step`.
pub fn pair_png(set: &Set, baseline: &Clip, result: &Clip, step: usize) -> Result<Vec<u8>> {
    let sheet = Sheet::new(set, vec![(BASELINE, baseline), (RESULT, result)])?;
    sheet.draw(result.nearest(step).step).png()
}
