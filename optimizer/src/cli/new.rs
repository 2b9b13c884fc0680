//! `spillway new`

use std::path::PathBuf;

use spillway_core::{Error, Result};
use spillway_editor::Starter;
use spillway_files as files;

use super::console::say;

const SPLASH_2D: &str = include_str!("starter_2d.toml");
const SPLASH_3D: &str = include_str!("starter_3d.toml");

/// What `spillway edit` offers when it is given no scene.
pub(super) const STARTERS: &[Starter] = &[
    Starter { name: "splash", text: SPLASH_2D },
    Starter { name: "pool", text: include_str!("starter_pool.toml") },
    Starter { name: "jet", text: include_str!("starter_jet.toml") },
    Starter { name: "crown", text: SPLASH_3D },
    Starter { name: "drop", text: include_str!("starter_drop.toml") },
    Starter { name: "tap", text: include_str!("starter_tap.toml") },
];

#[derive(clap::Args)]
pub(super) struct Args {
    /// The file to write
    #[arg(value_name = "SCENE.toml", default_value = "scene.toml")]
    scene: PathBuf,
    /// Start from a 3D scene rather than a 2D one
    #[arg(long = "3d")]
    solid: bool,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let path =
        if args.scene.extension().is_none() { args.scene.with_extension("toml") } else { args.scene.clone() };
    if path.exists() {
        return Err(Error::in_file(&path, "this file exists already; choose another name"));
    }
    files::check_writable(&path)?;
    files::write_atomically(&path, if args.solid { SPLASH_3D } else { SPLASH_2D }.as_bytes())?;
    say(format_args!("Wrote {0}. Next: `spillway bake {0}`, or `spillway edit {0}`", path.display()))
}
