//! The record of a calibration's rounds, which is kept beside the template that they made.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use spillway_core::{Error, Result};
use spillway_files as files;
use xxhash_rust::xxh3::Xxh3;

use super::write_json;
use crate::{Calibration, CalibrationRound, Scene, Template};

#[derive(Deserialize, Serialize)]
struct Record {
    /// Of the scene, the aim and the template. Errors that were measured for others cannot be compared.
    identity: String,
    rounds: Vec<Round>,
}

#[derive(Deserialize, Serialize)]
struct Round {
    host_error_left: Vec<Option<f64>>,
    /// Its file, in hexadecimal.
    template: String,
}

pub(super) fn path_for(template: &Path) -> PathBuf {
    template.with_extension("rounds.json")
}

fn identity(scene: &Scene, calibration: &Calibration, template: &Template) -> Result<String> {
    let mut hash = Xxh3::new();
    hash.update(files::read_text(&scene.input_files()[0])?.as_bytes());
    hash.update(format!("{:?}", (calibration.aim, calibration.baseline.len())).as_bytes());
    hash.update(&template.to_bytes());
    Ok(format!("{:016x}", hash.digest()))
}

/// The rounds that made the calibration's template, which was read from `path`. None if they were for something else.
pub(super) fn load(path: &Path, scene: &Scene, calibration: &Calibration) -> Result<Vec<CalibrationRound>> {
    let path = path_for(path);
    if !path.exists() {
        return Ok(Vec::new());
    }
    let damaged =
        || Error::in_file(&path, "this record of earlier rounds is damaged; delete it to start afresh");
    let record: Record = serde_json::from_str(&files::read_text(&path)?).map_err(|_| damaged())?;
    if record.identity != identity(scene, calibration, &calibration.template)? {
        return Ok(Vec::new());
    }
    let round = |Round { host_error_left, template }| {
        let byte = |index: usize| u8::from_str_radix(template.get(index..index + 2)?, 16).ok();
        let bytes: Vec<_> = (0..template.len()).step_by(2).map(byte).collect::<Option<_>>()?;
        Some(CalibrationRound::new(Template::from_bytes(&bytes).ok()?, host_error_left))
    };
    record.rounds.into_iter().map(round).collect::<Option<_>>().ok_or_else(damaged)
}

/// Records `calibration` as the last round, beside the template that it wrote to `path`.
pub(super) fn save(path: &Path, scene: &Scene, calibration: &Calibration, baked: &crate::Bake) -> Result<()> {
    let errors = baked.report.windows.iter().map(|window| window.host_error_left).collect();
    let last = CalibrationRound::new(calibration.template.clone(), errors);
    let round = |round: &CalibrationRound| Round {
        host_error_left: round.host_error_left.clone(),
        template: round.template.to_bytes().iter().map(|byte| format!("{byte:02x}")).collect(),
    };
    let rounds = calibration.earlier.iter().chain([&last]).map(round).collect();
    write_json(&path_for(path), &Record { identity: identity(scene, calibration, &baked.template)?, rounds })
}
