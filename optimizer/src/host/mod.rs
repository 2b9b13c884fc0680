//! Comparing a scene with a game's own frames of it, and fitting its liquid to them.

mod frames;

pub use frames::{FrameOptions, HostFrames, read_frames};
use spillway_bake::host::{self, Replay};

use crate::{Comparison, Device, Fit, HostFrame, Monitor, Result, Scene, Template};

/// How to run a scene beside a host's frames.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// Where to run.
    pub device: Device,
    /// The templates that the host replayed while it wrote its frames. Default: none.
    pub templates: Vec<Template>,
    /// The aim that the host had set on them. Obstacles with `follows_aim` move with it. Default: zero.
    pub aim: [f64; 3],
}

/// How to fit a scene to a host's frames.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitOptions {
    /// How each trial is run.
    pub compare: CompareOptions,
    /// About how many times to run the scene. Default: 200.
    pub runs: usize,
}

impl CompareOptions {
    /// The defaults, on `device`.
    pub fn new(device: Device) -> Self {
        Self { device, templates: Vec::new(), aim: [0.0; 3] }
    }

    pub(crate) fn replay(&self) -> Replay<'_> {
        Replay { templates: &self.templates, aim: self.aim.into(), device: &self.device }
    }
}

impl FitOptions {
    /// The defaults, on `device`.
    pub fn new(device: Device) -> Self {
        Self { compare: CompareOptions::new(device), runs: 200 }
    }
}

/// Runs `scene` beside a host's `frames` of it, and finds how far apart the two liquids are.
pub fn compare(
    scene: &Scene,
    frames: &[HostFrame],
    options: &CompareOptions,
    monitor: &dyn Monitor,
) -> Result<Comparison> {
    host::compare(&scene.shot.scene, frames, options.replay(), monitor, |_, _, _| ())
}

/// Finds the radius, material and emitters at which the liquid of `scene` moves most like a host's.
/// [`Fit::apply`] puts them into the scene's data.
pub fn fit(scene: &Scene, frames: &[HostFrame], options: &FitOptions, monitor: &dyn Monitor) -> Result<Fit> {
    host::fit(&scene.shot, frames, options.compare.replay(), options.runs, monitor)
}
