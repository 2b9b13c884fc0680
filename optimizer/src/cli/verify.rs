//! `spillway verify`

use std::path::PathBuf;

use spillway_core::Result;
use spillway_files as files;

use super::{
    backend::BackendArgs,
    console::{Console, say},
    read_template, write_json,
};
use crate::{Scene, VerifyOptions, verify};

const UNKNOWN: &str = "Every run was in Spillway's solver. They cannot show that the game's liquid has this scene's spacing, shapes and \
    timing, nor differences beyond the ranges in [bake.vary]. `spillway compare` checks that against the game's own frames.";

#[derive(clap::Args)]
pub(super) struct Args {
    /// The scene that the template was baked from
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// The template
    #[arg(long, value_name = "FILE.spw")]
    template: PathBuf,
    /// How many variations of the scene to try
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u16).range(1..))]
    variations: u16,
    /// Also write every figure as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    backend: BackendArgs,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let (scene, template) = (Scene::load(&args.scene)?, read_template(&args.template)?);
    args.report.iter().try_for_each(|path| files::check_writable(path))?;
    let verification = args.backend.run(&scene, console, |device| {
        verify(&scene, &template, &VerifyOptions { device, variations: args.variations.into() }, console)
    })?;
    console.clear();
    args.report.iter().try_for_each(|path| write_json(path, &verification))?;
    for (number, spread) in (1..).zip(&verification.windows) {
        let [as_written, best, median, worst] = [spread.as_written, spread.best, spread.median, spread.worst]
            .map(|left| left.map_or("none".into(), |left| format!("{left:.2}")));
        say(format_args!(
            "Window {number}: error left {as_written} as written; in {} variations, best {best}, median {median}, worst {worst}; met in {}",
            args.variations, spread.met
        ))?;
        if !spread.met_as_written {
            say("  It falls short even in the scene as written; `spillway bake` says why.")?;
        }
        if let Some([least, most]) = spread.expected {
            let percent = |share: f64| (100.0 * share).round();
            let inside = spread.expected_share.map_or(String::new(), |[least, most]| {
                format!(", with {} to {}% of the liquid inside", percent(least), percent(most))
            });
            say(format_args!("  In a game, expect an error left of {least:.2} to {most:.2}{inside}."))?;
        }
        let empty = spread.variations.iter().filter(|left| left.is_none()).count();
        if empty > 0 {
            say(format_args!(
                "  In {empty} of them the edit selects no liquid, has nothing to do or cannot be run, so a game may do worse than that; a larger selection would hold better."
            ))?;
        }
    }
    say(UNKNOWN)
}
