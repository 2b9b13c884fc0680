//! Pictures of a bake, drawn on the CPU.
//!
//! A [`Recording`] holds frames of a run, and a [`PreviewScene`] describes what surrounds the liquid.
//! `camera` frames both, `flat` (2D) or `space` (3D) draws the liquid and the obstacles, `marks` adds
//! windows and targets, and `panels` lays the runs out with their labels and timeline.

#![allow(missing_docs, reason = "the crate is internal")]

mod bulk;
mod camera;
mod canvas;
mod chart;
mod field;
mod flat;
mod gif;
mod marks;
mod packed;
mod panels;
mod recording;
mod scene;
mod space;
#[cfg(test)]
mod tests;

pub use chart::{Convergence, HeatMap, HeatMapAxis, convergence_png, heat_map_png};
pub use packed::UntintedFrame;
use panels::Panels;
pub use recording::Recording;
pub use scene::{Obstacle, PreviewScene, TargetKind, TargetMark, WindowMark};
use spillway_core::Result;

const BASELINE: &str = "Baseline";
const OVERLAY: &str = "Our liquid, with the host's as dots";
const RESULT: &str = "With the template";

/// An animated GIF of the two runs side by side.
pub fn pair_gif(scene: &PreviewScene, baseline: &Recording, result: &Recording) -> Result<Vec<u8>> {
    Panels::new(scene, vec![(BASELINE, baseline), (RESULT, result)])?.animation()
}

/// An animated GIF of one run.
pub fn single_gif(scene: &PreviewScene, recording: &Recording, label: &str) -> Result<Vec<u8>> {
    Panels::new(scene, vec![(label, recording)])?.animation()
}

/// An animated GIF of one run with another solver's particles as dots over it, and a PNG at `step`.
/// The selected ones among those are marked as apart from the run.
pub fn overlay_gif_and_png(
    scene: &PreviewScene,
    run: &Recording,
    dots: &Recording,
    step: usize,
) -> Result<[Vec<u8>; 2]> {
    let panels = Panels::with_dots(scene, vec![(OVERLAY, run)], Some(dots))?;
    Ok([panels.animation()?, panels.draw(run.nearest(step).step).png()?])
}

/// A PNG of the two runs at the recorded step nearest to `step`.
pub fn pair_png(
    scene: &PreviewScene,
    baseline: &Recording,
    result: &Recording,
    step: usize,
) -> Result<Vec<u8>> {
    let panels = Panels::new(scene, vec![(BASELINE, baseline), (RESULT, result)])?;
    panels.draw(result.nearest(step).step).png()
}
