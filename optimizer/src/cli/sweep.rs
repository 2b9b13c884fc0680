//! `spillway sweep`

use std::path::PathBuf;

use spillway_core::Result;
use spillway_files as files;

use super::{
    backend::SolveArgs,
    console::{Console, say},
    make_folder, named_after,
    summary::figure,
    write_json,
};
use crate::{Scene, bake::sweep};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The scene. Its window's `search` gives the range
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// Which window, from 1
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    window: u16,
    /// The folder for error.png, cost.png, score.png and sweep.json [default: SCENE-sweep here]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    solve: SolveArgs,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let scene = Scene::load(&args.scene)?;
    scene.doubts().iter().for_each(|doubt| console.warn(doubt));
    let folder = args.output.clone().unwrap_or_else(|| named_after(&args.scene, "-sweep"));
    make_folder(&folder)?;
    files::check_writable(&folder.join("sweep.json"))?;
    let sweep =
        args.solve.run(console, |options| sweep(&scene, usize::from(args.window) - 1, &options, console))?;
    console.clear();
    sweep.warnings.iter().for_each(|warning| console.warn(warning));
    write_json(&folder.join("sweep.json"), &sweep)?;
    for (name, png) in sweep.maps()? {
        files::write_atomically(&folder.join(format!("{name}.png")), &png)?;
    }
    for (who, solves, cell) in
        [("Best", sweep.cells.len(), sweep.best), ("Search", sweep.search_solves, sweep.searched)]
    {
        say(format_args!(
            "{who}, in {solves} solves: {} steps, size {}, error left {:.3}, score {:.3}",
            cell.steps,
            figure(cell.size),
            cell.error_left,
            cell.score
        ))?;
    }
    say(format_args!("Wrote to {}", folder.display()))
}
