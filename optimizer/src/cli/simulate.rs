//! `spillway simulate`

use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use clap::ValueEnum;
use glam::DVec3;
use serde::Serialize;
use spillway_core::{Error, Result, geometry::Bounds, statistics::median};
use spillway_files as files;
use spillway_preview::{self as preview, Recording, WindowMark};
use spillway_runtime::Replay;

use super::{
    aim::AimArg,
    backend::BackendArgs,
    check_output,
    console::{Console, say},
    make_folder, named_after, read_template, refuse_overwrite, write_json,
};
use crate::{Device, Progress, Scene, Simulation, Template, pictures::preview_scene};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The scene. Its windows are ignored
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// A template to replay; repeat it for several
    #[arg(long, value_name = "FILE.spw")]
    template: Vec<PathBuf>,
    #[command(flatten)]
    aim: AimArg,
    /// The folder for frame_00000.ply and the rest [default: SCENE-frames here]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Write every Nth step
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    every: u32,
    /// What to write, with commas between
    #[arg(long, value_enum, value_delimiter = ',', default_value = "ply")]
    format: Vec<Format>,
    /// Also write a summary as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    backend: BackendArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Particles, with velocities and ids
    Ply,
    /// The same for ParaView
    Vtk,
    /// The liquid's surface as a mesh, for Blender. 3D only
    Obj,
    /// One animation, preview.gif
    Gif,
}

#[derive(Serialize)]
struct Report {
    backend: &'static str,
    device: String,
    seconds: f64,
    /// The median, without writing files.
    seconds_per_step: f64,
    steps: usize,
    /// At the end.
    particles: usize,
    frames: usize,
    warnings: Vec<String>,
    diagnostics: Vec<crate::Diagnostic>,
}

impl Args {
    fn writes_step(&self, step: usize, steps: usize) -> bool {
        step <= steps && step.is_multiple_of(self.every as usize) && self.format != [Format::Gif]
    }

    fn writes(&self, path: &Path, steps: usize) -> bool {
        let format = path.extension().and_then(|extension| Format::from_str(extension.to_str()?, false).ok());
        format.is_some_and(|format| self.format.contains(&format))
            && step_of(path).is_some_and(|step| self.writes_step(step, steps))
    }
}

fn step_of(frame: &Path) -> Option<usize> {
    frame.file_stem()?.to_str()?.strip_prefix("frame_")?.parse().ok()
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let mut scene = Scene::load(&args.scene)?;
    if scene.shot.scene.settings.dimension == 2 && args.format.contains(&Format::Obj) {
        return Err(Error::in_file(
            &args.scene,
            "a 2D scene has no surface to mesh; leave `obj` out of --format",
        ));
    }
    scene.shot.scene.warnings().iter().for_each(|warning| console.warn(warning));
    let templates: Vec<_> = args.template.iter().map(|path| read_template(path)).collect::<Result<_>>()?;
    let aim = args.aim.applied(&mut scene, &templates)?;
    let folder = args.output.clone().unwrap_or_else(|| named_after(&args.scene, "-frames"));
    let report = args.backend.run(&scene, console, |device| {
        simulate(args, &scene, (&templates, aim), &folder, &device, console)
    })?;
    console.clear();
    report.warnings.iter().for_each(|warning| console.warn(warning));
    let frames = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let stale = frames
        .filter_map(|path| step_of(&path))
        .filter(|&step| !args.writes_step(step, report.steps))
        .count();
    if stale > 0 {
        console.warn(format_args!("{}: {stale} frames from an earlier run are still here", folder.display()));
    }
    args.report.iter().try_for_each(|path| write_json(path, &report))?;
    let Report { steps, particles, seconds, backend, device, .. } = &report;
    say(format_args!(
        "{}: {steps} steps, {particles} particles, in {seconds:.1} s on {backend} ({device})\nWrote to {}",
        args.scene.display(),
        folder.display()
    ))
}

fn simulate(
    args: &Args,
    scene: &Scene,
    (templates, aim): (&[Template], DVec3),
    folder: &Path,
    device: &Device,
    console: &Console,
) -> Result<Report> {
    let (began, steps) = (Instant::now(), scene.shot.scene.settings.steps);
    let mut simulation = Simulation::new(scene, device)?;
    for (template, path) in templates.iter().zip(&args.template) {
        simulation.add_template(template).map_err(|error| Error::in_file(path, error))?;
    }
    simulation.set_aim(aim.into())?;
    make_folder(folder)?;
    let inputs = [scene.input_files(), &args.template].concat();
    args.report.iter().try_for_each(|path| check_output(path, &inputs))?;
    files::check_writable(&folder.join("frame_00000.ply"))?;
    // A scene may start from a frame of an earlier run.
    let own_inputs = inputs.iter().filter_map(|input| Some(folder.join(input.file_name()?)));
    own_inputs
        .filter(|path| args.writes(path, steps))
        .try_for_each(|path| refuse_overwrite(&path, &inputs))?;
    let mut view = preview_scene(&scene.shot.scene, simulation.0.setup());
    view.windows =
        templates.iter().flat_map(Template::windows).map(|window| mark(window, aim, view.dt)).collect();
    let mut recording = args.format.contains(&Format::Gif).then(|| Recording::new(&view, steps, &[]));

    let (mut frames, mut step_seconds) = (0, Vec::new());
    for step in 0..=steps {
        if step > 0 {
            let step_began = Instant::now();
            let is_drawn = recording.as_ref().is_some_and(|recording| recording.wants(step));
            simulation.0.advance_seen_if(is_drawn || args.writes_step(step, steps) || step == steps)?;
            step_seconds.push(step_began.elapsed().as_secs_f64());
        }
        if let Some(recording) = recording.as_mut().filter(|recording| recording.wants(step)) {
            recording.record(step, &simulation.0.frame(), |_| false);
        }
        if args.writes_step(step, steps) {
            let (frame, path) =
                (simulation.0.frame(), |extension| folder.join(format!("frame_{step:05}.{extension}")));
            args.format.iter().try_for_each(|format| match format {
                Format::Ply => files::write_ply(&path("ply"), &frame),
                Format::Vtk => files::write_vtk(&path("vtk"), &frame),
                Format::Obj => files::write_surface(&path("obj"), &frame, view.particle_radius),
                Format::Gif => Ok(()),
            })?;
            frames += 1;
        }
        Progress::new("Simulating", step, steps).send(console)?;
    }
    if let Some(recording) = recording {
        let label = named_after(&args.scene, "");
        files::write_atomically(
            &folder.join("preview.gif"),
            &preview::single_gif(&view, &recording, &label.to_string_lossy())?,
        )?;
    }

    Ok(Report {
        backend: device.backend().name(),
        device: device.backend().device(),
        seconds: began.elapsed().as_secs_f64(),
        seconds_per_step: median(&step_seconds).unwrap_or(0.0),
        particles: simulation.particles().len(),
        warnings: simulation.warnings(),
        diagnostics: simulation.diagnostics(),
        steps,
        frames,
    })
}

fn mark(window: &spillway_runtime::Window, aim: DVec3, dt: f64) -> WindowMark {
    let (grid, timing, step) =
        (window.grid(), window.timing(), |seconds: f64| (seconds / dt).round() as usize);
    let end = if timing.replay == Replay::Loop { usize::MAX } else { step(timing.start + timing.duration) };
    let shift = window.aim().filter(|range| range.moves_grid).map_or(DVec3::ZERO, |range| range.clamp(aim));
    WindowMark {
        bounds: Bounds::from(grid).shifted(shift),
        nodes: grid.nodes,
        steps: step(timing.start)..end,
    }
}
