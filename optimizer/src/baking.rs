//! Baking, calibrating and verifying a scene.

use std::path::PathBuf;

use spillway_bake::{Baking, SolveOptions};

use crate::{Calibration, Device, Monitor, Report, Result, Scene, Template, Verification};

/// How to bake. What to bake is all in the scene.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BakeOptions {
    /// Where to run.
    pub device: Device,
    /// Whether to draw [`Bake::pictures`], which needs the `pictures` feature. Default: false.
    pub preview: bool,
    /// A folder in which baselines are kept between bakes. Default: none.
    pub cache: Option<PathBuf>,
    /// Forces to start from, where they beat none. Default: none.
    pub start_from: Option<Template>,
    /// Bytes of memory for a window's recording and the adjoint's tapes. Beyond it, the recording goes
    /// to a temporary file and steps are simulated twice, with the same result. Default: 1 GiB.
    pub tape_budget: usize,
    /// Whether to make a quick draft: it stops early, draws no preview, and simulates only a recording of
    /// the liquid around each window, which `cache` keeps. See [`Report::checked`]. Default: false.
    pub draft: bool,
}

impl BakeOptions {
    /// The defaults, on `device`.
    pub fn new(device: Device) -> Self {
        let SolveOptions { device, cache, start_from, memory, .. } = SolveOptions::new(device);
        Self { device, preview: false, cache, start_from, tape_budget: memory, draft: false }
    }

    pub(crate) fn for_solver(&self, calibration: Option<&Calibration>) -> SolveOptions {
        let Self { device, cache, start_from, tape_budget, draft, .. } = self.clone();
        let is_draft = draft && calibration.is_none();
        SolveOptions {
            device,
            cache,
            start_from,
            memory: tape_budget,
            calibration: calibration.cloned(),
            is_draft,
        }
    }
}

/// A finished bake. Ship the template only if [`Report::success`] is true; [`Report::met`] is stricter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bake {
    /// Save it with [`Template::to_bytes`].
    pub template: Template,
    /// How close each edit came.
    pub report: Report,
    /// The preview, if it was asked for.
    pub pictures: Vec<Picture>,
}

/// One file of a preview.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Picture {
    /// A file name, such as `preview.gif`.
    pub name: &'static str,
    /// The file's contents.
    pub bytes: Vec<u8>,
}

/// How to verify a template.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// Where to run.
    pub device: Device,
    /// How many variations of the scene to try. Default: 8.
    pub variations: usize,
}

impl VerifyOptions {
    /// The defaults, on `device`.
    pub fn new(device: Device) -> Self {
        Self { device, variations: 8 }
    }
}

/// Finds the forces for every edit in `scene`.
pub fn bake(scene: &Scene, options: &BakeOptions, monitor: &dyn Monitor) -> Result<Bake> {
    run(scene, options, None, monitor)
}

/// Bakes `scene` again, with its targets moved against the errors that a host's solver made.
pub fn calibrate(
    scene: &Scene,
    calibration: &Calibration,
    options: &BakeOptions,
    monitor: &dyn Monitor,
) -> Result<Bake> {
    run(scene, options, Some(calibration), monitor)
}

/// Tries `template`, which was baked from `scene`, on variations of it that no bake has seen.
pub fn verify(
    scene: &Scene,
    template: &Template,
    options: &VerifyOptions,
    monitor: &dyn Monitor,
) -> Result<Verification> {
    spillway_bake::verify(&scene.shot, template, options.variations, &options.device, monitor)
}

fn run(
    scene: &Scene,
    options: &BakeOptions,
    calibration: Option<&Calibration>,
    monitor: &dyn Monitor,
) -> Result<Bake> {
    let solve = options.for_solver(calibration);
    let mut baking = Baking::new(&scene.shot, &solve, monitor)?;
    if options.preview && !solve.is_draft {
        #[cfg(feature = "pictures")]
        return crate::pictures::bake_with_pictures(baking, &scene.shot, monitor);
        #[cfg(not(feature = "pictures"))]
        return Err(crate::Error::input(
            "a preview needs the `pictures` feature of spillway-optimizer; turn it on, or `preview` off",
        ));
    }
    baking.solve()?;
    let (template, report) = baking.finish(0, |_| ())?;
    Ok(Bake { template, report, pictures: Vec::new() })
}
