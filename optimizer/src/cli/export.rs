//! `spillway export`

use std::path::PathBuf;

use clap::ValueEnum;
use glam::DVec3;
use spillway_core::{Error, Result};
use spillway_files::{self as files, DEFAULT_SAMPLES_PER_CELL, ExportFormat};

use super::{console::say, named_after, read_template, refuse_overwrite};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The template
    #[arg(value_name = "FILE.spw")]
    template: PathBuf,
    /// What to write
    #[arg(long, value_enum)]
    format: Format,
    /// A folder for a sequence, or the JSON file [default: named after the template, here]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Samples along each side of a cell. Engines interpolate linearly, so more is closer
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SAMPLES_PER_CELL, value_parser = clap::value_parser!(u32).range(1..=64))]
    samples_per_cell: u32,
    /// The offset at which vector fields hold the aimed windows [default: zero]
    #[arg(long, value_name = "X,Y[,Z]", value_delimiter = ',', allow_hyphen_values = true, action = clap::ArgAction::Set)]
    aim: Option<Vec<f64>>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Unreal vector fields, a file per frame, with a sidecar
    Fga,
    /// Unity VFX Graph vector fields, likewise
    Vf,
    /// Every node and key, exactly
    Json,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let (format, suffix) = match args.format {
        Format::Fga => (ExportFormat::Fga, "-fga"),
        Format::Vf => (ExportFormat::Vf, "-vf"),
        Format::Json => (ExportFormat::Json, ".field.json"),
    };
    let path = args.output.clone().unwrap_or_else(|| named_after(&args.template, suffix));
    refuse_overwrite(&path, std::slice::from_ref(&args.template))?;
    let aim = match args.aim.as_deref() {
        None => None,
        Some(&[x, y]) => Some(DVec3::new(x, y, 0.0)),
        Some(&[x, y, z]) => Some(DVec3::new(x, y, z)),
        Some(_) => return Err(Error::input("--aim takes two or three numbers, such as 0.5,0")),
    };
    let template = read_template(&args.template)?;
    let exported = files::export(&template, format, args.samples_per_cell, aim, &path)?;
    if format == ExportFormat::Json {
        return say(format_args!("Wrote {}", path.display()));
    }
    say(format_args!(
        "Wrote {} files to {}; interpolated linearly, they are within {:.1}% of the peak force",
        exported.files,
        path.display(),
        100.0 * exported.error
    ))?;
    if format == ExportFormat::Vf {
        say(
            "In Unity's Vector Field Force, choose Signed, Absolute and Closed Field, and give it the box in fields.json",
        )?;
    }
    if template.has_drag() {
        say(
            "The forces f need their drag k, the x of the _drag files: v = (v + f dt) / (1 + k dt), after gravity",
        )?;
    }
    Ok(())
}
