//! `spillway calibrate`

use std::path::PathBuf;

use spillway_core::Result;
use spillway_files as files;

use super::{
    backend::SolveArgs,
    bake::{Outputs, bake_and_save},
    console::Console,
    named_after, read_template,
};
use crate::{Calibration, HostFrame, Scene};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The scene, started from the host's own snapshot so that ids agree
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// The template that the host replayed
    #[arg(long, value_name = "FILE.spw")]
    template: PathBuf,
    /// What the host made with it at a keyframe; repeat it for several
    #[arg(long, required = true, value_name = "STEP=FILE", value_parser = step_and_file)]
    frame: Vec<(usize, PathBuf)>,
    /// What the host makes without it. Edits then select from this, not from our baseline
    #[arg(long, value_name = "STEP=FILE", value_parser = step_and_file)]
    baseline: Vec<(usize, PathBuf)>,
    /// The corrected template [default: SCENE.calibrated.spw here]
    #[arg(short, long, value_name = "OUT.spw")]
    output: Option<PathBuf>,
    /// Also write the summary as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    solve: SolveArgs,
}

fn step_and_file(text: &str) -> std::result::Result<(usize, PathBuf), String> {
    let parsed = text.split_once('=').and_then(|(step, file)| Some((step.trim().parse().ok()?, file.into())));
    parsed.ok_or_else(|| "write the scene's step, then the file, as in 70=host.ply".into())
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let scene = Scene::load(&args.scene)?;
    let read = |frames: &[(usize, PathBuf)]| {
        frames
            .iter()
            .map(|(step, path)| {
                let read = files::read_particles(path, files::Velocities::Needed)?;
                read.warnings.iter().for_each(|warning| console.warn(warning));
                Ok(HostFrame::of_snapshot(path.display().to_string(), *step, read.value))
            })
            .collect::<Result<_>>()
    };
    let mut calibration = Calibration::new(read_template(&args.template)?, read(&args.frame)?);
    calibration.baseline = read(&args.baseline)?;
    let template = args.output.clone().unwrap_or_else(|| named_after(&args.scene, ".calibrated.spw"));
    let outputs = Outputs { template, report: args.report.clone(), preview: false, strict: false };
    outputs.check(&scene)?;
    bake_and_save(&scene, &outputs, &args.solve, console, None, Some(&calibration))
}
