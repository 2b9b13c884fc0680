//! Templates for tools that do not link the runtime.

mod lattice;

use std::{fs, path::Path};

use lattice::Lattice;
use serde_json::{Value, json};
use spillway_core::{Error, Result};
use spillway_runtime::{Instance, Kernel, Replay, Template, Window};

use super::write_atomically;

/// More samples leave less error, in files that grow with their cube.
pub const DEFAULT_SAMPLES_PER_CELL: u32 = 8;
const SIDECAR: &str = "fields.json";
const MAX_VECTORS: f64 = 2e8;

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
    /// as a share of a window's peak acceleration. JSON is exact.
    pub error: f64,
}

/// Writes JSON to the file `path`, or a sequence for each window and a sidecar into the folder.
pub fn export(
    template: &Template,
    format: ExportFormat,
    samples_per_cell: u32,
    path: &Path,
) -> Result<Exported> {
    match format {
        ExportFormat::Fga => write_sequences(template, samples_per_cell, path, "fga", Lattice::fga),
        ExportFormat::Vf => write_sequences(template, samples_per_cell, path, "vf", Lattice::vf),
        ExportFormat::Json => {
            let windows = template.windows().iter().map(window_json).collect();
            let text = document(template, "spillway-template", windows).to_string();
            write_atomically(path, (text + "\n").as_bytes())?;
            Ok(Exported { files: 1, error: 0.0 })
        }
    }
}

fn document(template: &Template, format: &str, windows: Vec<Value>) -> Value {
    json!({
        "format": format,
        "version": 1,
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

fn window_json(window: &Window) -> Value {
    let (grid, timing) = (window.grid(), window.timing());
    let accelerations = window.accelerations();
    json!({
        "start": timing.start,
        "duration": timing.duration,
        "replay": replay_name(window),
        "min": grid.min.to_array(),
        "max": grid.max.to_array(),
        "nodes": grid.nodes,
        "kernel": if grid.kernel == Kernel::Gaussian { "gaussian" } else { "spline" },
        "keys": accelerations.chunks(grid.node_count()).collect::<Vec<_>>(),
    })
}

fn write_sequences(
    template: &Template,
    samples_per_cell: u32,
    folder: &Path,
    extension: &str,
    encode: fn(&Lattice) -> Vec<u8>,
) -> Result<Exported> {
    let frames = |window: &Window| (window.timing().duration / template.dt()).round().max(1.0);
    let vectors =
        |window| frames(window) * f64::from(Lattice::size_for(window, samples_per_cell).element_product());
    if template.windows().iter().map(vectors).sum::<f64>() > MAX_VECTORS {
        return Err(Error::input(
            "the export would hold more than 200,000,000 vectors, the limit; \
             take fewer samples per cell, or export JSON",
        ));
    }
    let unusable = |error| Error::in_file(folder, format_args!("cannot be a folder: {error}"));
    fs::create_dir_all(folder).map_err(unusable)?;

    let mut exported = Exported { files: 1, error: 0.0 };
    let mut windows = Vec::new();
    for (index, window) in template.windows().iter().enumerate() {
        let timing = window.timing();
        let seconds = timing.duration / frames(window);
        let (mut instance, mut lattice) = (alone(template, window)?, Lattice::over(window, samples_per_cell));
        let (mut files, mut peak, mut miss) = (Vec::new(), 0.0_f64, 0.0_f64);
        for frame in 0..frames(window) as usize {
            instance.prepare(timing.start + frame as f64 * seconds, seconds);
            miss = miss.max(lattice.sample(&instance)?);
            peak = peak.max(lattice.peak());
            files.push(format!("window{index}_{frame:05}.{extension}"));
            write_atomically(&folder.join(&files[frame]), &encode(&lattice))?;
        }
        let error = if peak > 0.0 { miss / peak } else { 0.0 };
        exported.files += files.len();
        exported.error = exported.error.max(error);
        windows.push(json!({
            "start": timing.start,
            "duration": timing.duration,
            "replay": replay_name(window),
            "seconds_per_frame": seconds,
            "min": lattice.bounds().min.to_array(),
            "max": lattice.bounds().max.to_array(),
            "resolution": lattice.size.to_array(),
            "peak": peak,
            "error": error,
            "files": files,
        }));
    }
    let sidecar = document(template, &format!("spillway-{extension}"), windows);
    write_atomically(&folder.join(SIDECAR), format!("{sidecar:#}\n").as_bytes())?;
    Ok(exported)
}

/// Plays one window without the others, which may overlap it.
fn alone(template: &Template, window: &Window) -> Result<Instance> {
    let (gravity, radius) = (template.gravity(), template.particle_radius());
    let builder = Template::builder(template.dimension(), gravity, radius, template.dt());
    let single = builder.window(*window.grid(), *window.timing(), &window.accelerations(), None);
    let single = single.and_then(|builder| builder.build());
    Ok(Instance::new(&single.map_err(Error::other)?))
}
