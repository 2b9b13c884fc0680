//! From a scene to a template: each group of windows in time order, then the full re-simulation.

mod calibrate;
mod compact;
mod field;
mod group;
mod pictures;
mod pipeline;
mod report;
mod search;
mod sweep;
#[cfg(test)]
mod tests;
mod verdict;
mod verify;

use std::{path::PathBuf, time::Instant};

use spillway_runtime::Template;

pub(crate) use calibrate::{Calibration, HostFrame};
use group::{Outcome, bake_group};
use pictures::{Film, album};
pub(crate) use pictures::{PICTURE_NAMES, bare_set};
use pipeline::{Pipeline, first_start};
pub use report::{EditReport, Report, WindowReport};
use spillway_core::{Error, Result};
pub(crate) use sweep::sweep;
use verdict::Verdict;
pub(crate) use verify::verify;

use crate::{Device, Monitor, Progress, Scene, objective::Gauge};

/// Forces that leave this much of the error are, give or take chance, no better than none.
const USELESS: f64 = 0.95;
const DEFAULT_MEMORY: usize = 1 << 30;

/// How to bake. What to bake is all in the scene.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BakeOptions {
    /// Where to run.
    pub device: Device,
    /// Whether to draw [`Bake::pictures`]. Default: false.
    pub preview: bool,
    /// A folder in which baselines are kept between bakes. Default: none.
    pub cache: Option<PathBuf>,
    /// Forces to start from, where they beat none. Default: none.
    pub start_from: Option<Template>,
    /// Bytes of memory for a window's recording and the adjoint's tapes. Beyond it, the recording goes
    /// to a temporary file and steps are simulated twice, with the same result. Default: 1 GiB.
    pub tape_budget: usize,
    pub(crate) calibration: Option<Calibration>,
}

impl BakeOptions {
    /// The defaults, on `device`.
    pub fn new(device: Device) -> Self {
        Self {
            device,
            preview: false,
            cache: None,
            start_from: None,
            tape_budget: DEFAULT_MEMORY,
            calibration: None,
        }
    }

    fn starting_template(&self) -> Option<&Template> {
        self.calibration.as_ref().map(|calibration| &calibration.template).or(self.start_from.as_ref())
    }
}

/// A finished bake. Ship the template only if [`Report::success`] is true.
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

/// Finds the forces for every edit in `scene`.
pub fn bake(scene: &Scene, options: &BakeOptions, monitor: &dyn Monitor) -> Result<Bake> {
    let (began, backend) = (Instant::now(), options.device.backend());
    let members = if options.calibration.is_some() { 1 } else { scene.bake.ensemble as u64 };
    let scenes = [scene.clone()]
        .into_iter()
        .chain((1..members).map(|index| scene.varied(index, scene.bake.variation)));
    let mut pipeline =
        Pipeline::new(scenes, backend, options.cache.as_deref(), options.tape_budget, monitor)?;
    let setup = pipeline.timelines[0].setup().clone();
    if options.preview {
        pipeline.timelines[0].keep_album(album(scene, &setup));
    }

    let mut outcomes = Vec::new();
    for group in pipeline.groups() {
        outcomes.extend(bake_group(&mut pipeline, &group, options)?);
    }
    outcomes.sort_by_key(|outcome| outcome.plan.index);

    let bytes = pipeline.template_with(&[])?.to_bytes();
    let template = Template::from_bytes(&bytes)
        .map_err(|error| Error::other(format_args!("the template does not load: {error}")))?;
    let mut film = options.preview.then(|| Film::new(scene, &setup, &outcomes));
    let (gauges, particles) = resimulate(&mut pipeline, &template, &outcomes, film.as_mut())?;

    let mut warnings = pipeline.timelines[0].all_warnings();
    let mut windows = Vec::new();
    for ((outcome, window), [after, buffer]) in outcomes.iter().zip(template.windows()).zip(&gauges) {
        let verdict = Verdict { scene, setup: &setup, outcome, window, after, buffer };
        warnings.extend(verdict.warnings());
        windows.push(verdict.report());
    }
    Progress::new("Drawing the preview", 0, 0).send(if film.is_some() { monitor } else { &() })?;
    let pictures = film.map_or(Ok(Vec::new()), |film| film.develop(&outcomes))?;
    let report = Report {
        backend: backend.name().into(),
        device: backend.device(),
        seconds: began.elapsed().as_secs_f64(),
        success: windows.iter().all(|window| window.error_left.is_none_or(|left| left < USELESS)),
        particles,
        template_bytes: bytes.len(),
        warnings,
        windows,
    };
    Ok(Bake { template, report, pictures })
}

/// Runs the whole scene with `template`, and returns each window's edit and buffer gauges and the
/// most particles. Until the first window opens that run is the baseline, so it starts from there.
fn resimulate(
    pipeline: &mut Pipeline,
    template: &Template,
    outcomes: &[Outcome],
    mut film: Option<&mut Film>,
) -> Result<(Vec<[Gauge; 2]>, usize)> {
    let (settings, opens) = (pipeline.settings().clone(), first_start(&pipeline.fields));
    let mut gauges: Vec<_> =
        outcomes.iter().map(|outcome| [outcome.before.fresh(), outcome.buffer.fresh()]).collect();
    let first = outcomes.iter().map(|outcome| outcome.plan.start_step(&settings)).min().unwrap_or(0);
    let mut last = gauges.iter().flatten().map(Gauge::last_step).max().unwrap_or(0);
    let timeline = &mut pipeline.timelines[0];
    if let Some(film) = &mut film {
        timeline.set_template(None, opens);
        timeline.finish_album(pipeline.monitor, |shot| film.add_baseline(&shot, first))?;
        last = last.max(settings.steps);
    }
    timeline.set_template(Some(template), opens);
    let mut particles = 0;
    pipeline.play(first, last, "Simulating with the template", |state| {
        particles = state.len().max(particles);
        gauges.iter_mut().flatten().for_each(|gauge| gauge.observe(state));
        film.iter_mut().for_each(|film| film.record_result(state));
    })?;
    Ok((gauges, particles))
}
