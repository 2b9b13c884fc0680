//! `spillway calibrate`

use std::path::PathBuf;

use spillway_core::Result;
use spillway_files as files;

use super::{
    aim::AimArg,
    backend::SolveArgs,
    bake::{Outputs, bake_and_save},
    console::Console,
    named_after, read_template, rounds,
};
use crate::{Calibration, HostFrame, Scene};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The scene that the template was baked from
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// The template that the host replayed
    #[arg(long, value_name = "FILE.spw")]
    template: PathBuf,
    /// What the host made with it at a keyframe, or of a looped stream at any late step; repeat it for several
    #[arg(long, required = true, value_name = "STEP=FILE", value_parser = step_and_file)]
    frame: Vec<(usize, PathBuf)>,
    /// What the host makes without it. Edits then select from this, not from our baseline
    #[arg(long, value_name = "STEP=FILE", value_parser = step_and_file)]
    baseline: Vec<(usize, PathBuf)>,
    #[command(flatten)]
    aim: AimArg,
    /// The corrected template. A record of the rounds goes beside it [default: SCENE.calibrated.spw here]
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
                let read = files::read_particles(path, files::Velocities::Optional)?;
                read.warnings.iter().for_each(|warning| console.warn(warning));
                Ok(HostFrame::of_snapshot(path.display().to_string(), *step, read.value))
            })
            .collect::<Result<_>>()
    };
    let mut calibration = Calibration::new(read_template(&args.template)?, read(&args.frame)?);
    calibration.baseline = read(&args.baseline)?;
    calibration.aim = args.aim.checked(&scene, std::slice::from_ref(&calibration.template))?.into();
    calibration.earlier = rounds::load(&args.template, &scene, &calibration)?;
    let template = args.output.clone().unwrap_or_else(|| named_after(&args.scene, ".calibrated.spw"));
    let outputs =
        Outputs { template, report: args.report.clone(), preview: false, strict: false, draft: false };
    outputs.check(&scene)?;
    let baked = bake_and_save(&scene, &outputs, &args.solve, console, None, Some(&calibration))?;
    rounds::save(&outputs.template, &scene, &calibration, &baked)
}
