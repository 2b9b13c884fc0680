//! A template as vector fields: a file for each frame of each window, and a sidecar.

use std::{fs, path::Path};

use glam::DVec3;
use serde_json::{Value, json};
use spillway_core::{Error, Result};
use spillway_runtime::{Grid, Instance, Template, Window};

use super::{Exported, document, lattice::Lattice, replay_name};
use crate::write_atomically;

const SIDECAR: &str = "fields.json";
const MAX_VECTORS: f64 = 2e8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Fga,
    Vf,
}

impl Encoding {
    fn extension(self) -> &'static str {
        match self {
            Self::Fga => "fga",
            Self::Vf => "vf",
        }
    }
}

pub(super) fn write(
    template: &Template,
    encoding: Encoding,
    samples_per_cell: u32,
    aim: DVec3,
    folder: &Path,
) -> Result<Exported> {
    let vectors = |window: &Window| {
        let per_frame = f64::from(Lattice::size_for(window.grid(), samples_per_cell).element_product());
        frame_count(template, window) * per_frame * if window.has_drag() { 2.0 } else { 1.0 }
    };
    if template.windows().iter().map(vectors).sum::<f64>() > MAX_VECTORS {
        return Err(Error::input(
            "the export would hold more than 200,000,000 vectors, the limit; \
             take fewer samples per cell, or export JSON",
        ));
    }
    let unusable = |error| Error::in_file(folder, format_args!("cannot be a folder: {error}"));
    fs::create_dir_all(folder).map_err(unusable)?;

    let exported = Exported { files: 1, error: 0.0 };
    let mut writer = Writer { template, encoding, samples_per_cell, folder, exported };
    let windows =
        template.windows().iter().enumerate().map(|(index, window)| writer.window(index, window, aim));
    let windows = windows.collect::<Result<_>>()?;
    // A reader of version 1 would miss the drag, or take a VF file's vectors for accelerations.
    let version = if template.has_drag() || encoding == Encoding::Vf { 2 } else { 1 };
    let sidecar = document(template, &format!("spillway-{}", encoding.extension()), version, windows);
    write_atomically(&folder.join(SIDECAR), format!("{sidecar:#}\n").as_bytes())?;
    Ok(writer.exported)
}

fn frame_count(template: &Template, window: &Window) -> f64 {
    (window.timing().duration / template.dt()).round().max(1.0)
}

struct Writer<'a> {
    template: &'a Template,
    encoding: Encoding,
    samples_per_cell: u32,
    folder: &'a Path,
    exported: Exported,
}

impl Writer<'_> {
    /// Writes a window's files, and returns its entry in the sidecar.
    fn window(&mut self, index: usize, window: &Window, aim: DVec3) -> Result<Value> {
        let (mut grid, timing) = (*window.grid(), window.timing());
        if let Some(range) = window.aim().filter(|range| range.moves_grid) {
            (grid.min, grid.max) = (grid.min + range.clamp(aim), grid.max + range.clamp(aim));
        }
        let lattice = Lattice::over(&grid, self.samples_per_cell);
        let bounds = lattice.bounds();
        // Unity multiplies a field's vectors by the size of its box, axis by axis.
        let scale = if self.encoding == Encoding::Vf { bounds.max - bounds.min } else { DVec3::ONE };

        let mut entry =
            self.field(&format!("window{index}"), window, grid, &window.accelerations_at(aim), scale)?;
        entry["start"] = json!(timing.start);
        entry["duration"] = json!(timing.duration);
        entry["replay"] = json!(replay_name(window));
        entry["seconds_per_frame"] = json!(timing.duration / frame_count(self.template, window));
        entry["min"] = json!(bounds.min.to_array());
        entry["max"] = json!(bounds.max.to_array());
        entry["resolution"] = json!(lattice.size.to_array());
        entry["vector_scale"] = json!(scale.to_array());
        if let Some(range) = window.aim() {
            entry["aim"] = json!(range.clamp(aim).to_array());
        }
        if let Some(rates) = window.drag_rates_at(aim) {
            let rates: Vec<_> = rates.into_iter().map(|rate| [rate, 0.0, 0.0]).collect();
            entry["drag"] = self.field(&format!("window{index}_drag"), window, grid, &rates, DVec3::ONE)?;
        }
        Ok(entry)
    }

    /// Writes the frames of the field with these nodes, over `scale`. Returns its files, peak and error.
    fn field(
        &mut self,
        name: &str,
        window: &Window,
        grid: Grid,
        nodes: &[[f32; 3]],
        scale: DVec3,
    ) -> Result<Value> {
        let (template, timing) = (self.template, *window.timing());
        // A template of its own plays the field without the other windows, which may overlap it.
        let builder = Template::builder(
            template.dimension(),
            template.gravity(),
            template.particle_radius(),
            template.dt(),
        );
        let alone = builder.window(grid, timing, nodes, None).and_then(|builder| builder.build());
        let mut instance = Instance::new(&alone.map_err(Error::other)?);

        let mut lattice = Lattice::over(&grid, self.samples_per_cell);
        let frames = frame_count(template, window);
        let seconds = timing.duration / frames;
        let (mut files, mut peak, mut miss) = (Vec::new(), 0.0_f64, 0.0_f64);
        for frame in 0..frames as usize {
            instance.prepare(timing.start + frame as f64 * seconds, seconds);
            miss = miss.max(lattice.sample(&instance)?);
            peak = peak.max(lattice.peak());
            files.push(format!("{name}_{frame:05}.{}", self.encoding.extension()));
            let bytes = match self.encoding {
                Encoding::Fga => lattice.fga(),
                Encoding::Vf => lattice.vf(scale),
            };
            write_atomically(&self.folder.join(&files[frame]), &bytes)?;
        }
        let error = if peak > 0.0 { miss / peak } else { 0.0 };
        self.exported.files += files.len();
        self.exported.error = self.exported.error.max(error);
        Ok(json!({ "files": files, "peak": peak, "error": error }))
    }
}
