//! `spillway new`

use std::path::PathBuf;

use spillway_core::{Error, Result};
use spillway_files as files;

use super::console::say;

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
    files::write_atomically(
        &path,
        if args.solid { include_bytes!("starter_3d.toml") } else { include_bytes!("starter_2d.toml") },
    )?;
    say(format_args!("Wrote {0}. Next: `spillway bake {0}`, or `spillway edit {0}`", path.display()))
}
