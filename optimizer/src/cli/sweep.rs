//! `spillway sweep`

use std::path::PathBuf;

use spillway_bake::{Cell, Sweep, sweep};
use spillway_core::{Result, statistics::figure};
use spillway_files as files;
use spillway_preview::{HeatMap, HeatMapAxis, heat_map_png};

use super::{
    backend::SolveArgs,
    console::{Console, say},
    make_folder, named_after, write_json,
};
use crate::Scene;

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
    scene.shot.scene.warnings().iter().for_each(|warning| console.warn(warning));
    let folder = args.output.clone().unwrap_or_else(|| named_after(&args.scene, "-sweep"));
    make_folder(&folder)?;
    files::check_writable(&folder.join("sweep.json"))?;
    let sweep = args.solve.run(&scene, console, |options| {
        sweep(&scene.shot, usize::from(args.window) - 1, &options.for_solver(None), console)
    })?;
    console.clear();
    sweep.warnings.iter().for_each(|warning| console.warn(warning));
    write_json(&folder.join("sweep.json"), &sweep)?;
    for (name, png) in maps(&sweep)? {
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

/// PNG files, by name.
fn maps(sweep: &Sweep) -> Result<Vec<(&'static str, Vec<u8>)>> {
    let is_repeat = |cell: &Cell| cell.steps == sweep.cells[0].steps;
    let columns = 1 + sweep.cells[1..].iter().take_while(|cell| !is_repeat(cell)).count();
    let mark = |cell: Cell, label: &str| ([cell.steps as f64, cell.size], label.to_owned());
    let map = |name, title: &str, value: fn(&Cell) -> f64| {
        let map = HeatMap {
            title: title.into(),
            x: HeatMapAxis {
                label: "Window length (steps)".into(),
                values: sweep.cells[..columns].iter().map(|cell| cell.steps as f64).collect(),
            },
            y: HeatMapAxis {
                label: "Window size (longest side)".into(),
                values: sweep.cells.iter().step_by(columns).map(|cell| cell.size).collect(),
            },
            values: sweep.cells.iter().map(value).collect(),
            value_label: String::from(name),
            marks: vec![mark(sweep.best, "best"), mark(sweep.searched, "search")],
        };
        Ok((name, heat_map_png(&map)?))
    };
    [
        map("error", "Error left", |cell| cell.error_left),
        map("cost", "Unknowns (nodes × keys)", |cell| cell.unknowns as f64),
        map("score", "Score that the search minimizes", |cell| cell.score),
    ]
    .into_iter()
    .collect()
}
