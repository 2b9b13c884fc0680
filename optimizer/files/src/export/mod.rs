//! Templates for tools that do not link the runtime.

mod json;
mod lattice;
mod sequence;

use std::path::Path;

use glam::DVec3;
use serde_json::{Value, json};
use spillway_core::{Error, Result};
use spillway_runtime::{Replay, Template, Window};

use sequence::Encoding;

/// More samples leave less error, in files that grow with their cube.
pub const DEFAULT_SAMPLES_PER_CELL: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExportFormat {
    /// Unreal's vector fields.
    Fga,
    /// Unity's vector fields.
    Vf,
    /// The template's own nodes and keys.
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exported {
    pub files: usize,
    /// The largest difference found between the runtime and linear interpolation of the files,
    /// as a share of a window's peak acceleration or drag rate. JSON is exact.
    pub error: f64,
}

/// Writes JSON to the file `path`, or a sequence for each window and a sidecar into the folder.
///
/// A sequence holds an aimed window at one offset: `aim`, or else zero. JSON holds all of them.
pub fn export(
    template: &Template,
    format: ExportFormat,
    samples_per_cell: u32,
    aim: Option<DVec3>,
    path: &Path,
) -> Result<Exported> {
    if let Some(aim) = aim {
        check_aim(template, format, aim)?;
    }
    let sequences =
        |encoding| sequence::write(template, encoding, samples_per_cell, aim.unwrap_or_default(), path);
    match format {
        ExportFormat::Fga => sequences(Encoding::Fga),
        ExportFormat::Vf => sequences(Encoding::Vf),
        ExportFormat::Json => json::write(template, path).map(|()| Exported { files: 1, error: 0.0 }),
    }
}

fn check_aim(template: &Template, format: ExportFormat, aim: DVec3) -> Result<()> {
    let mistake = if aim.is_nan() {
        "the aim must not be NaN"
    } else if format == ExportFormat::Json {
        "JSON holds every offset of an aimed window; leave the aim out"
    } else if template.windows().iter().all(|window| window.aim().is_none()) {
        "this template cannot be aimed; give a window `aim` and bake it again"
    } else {
        return Ok(());
    };
    Err(Error::input(mistake))
}

fn document(template: &Template, format: &str, version: u32, windows: Vec<Value>) -> Value {
    json!({
        "format": format,
        "version": version,
        "dimension": template.dimension().axes(),
        "gravity": template.gravity().to_array(),
        "particle_radius": template.particle_radius(),
        "dt": template.dt(),
        "windows": windows,
    })
}

fn replay_name(window: &Window) -> &'static str {
    if window.timing().replay == Replay::Loop { "loop" } else { "once" }
}
