//! The arguments that name a scene and a folder of a game's own frames of it.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Serialize;
use spillway_core::Result;

use super::{aim::AimArg, console::Console, read_template, write_json};
use crate::{
    CompareOptions, Device, Diagnostic, FrameOptions, HostFrames, Numbering, Scene, Template, read_frames,
};

#[derive(clap::Args)]
pub(super) struct HostArgs {
    /// The scene that stands for the game's
    #[arg(value_name = "SCENE.toml")]
    pub scene: PathBuf,
    /// A folder of the game's particle files, each with its frame number or its time last in its name. Ids are not needed
    #[arg(value_name = "FRAMES")]
    frames: PathBuf,
    /// Where the folder has several series, the one to read, as in water or 'water_*.csv'; repeat it to join several
    #[arg(long, value_name = "NAME")]
    series: Vec<String>,
    /// What the number in each name is [default: seconds if it has decimals, or else frames]
    #[arg(long, value_name = "KIND", value_parser = PossibleValuesParser::new(["frames", "seconds"]).map(numbering))]
    numbering: Option<Numbering>,
    /// The seconds from one frame number to the next [default: the scene's dt]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    interval: Option<f64>,
    /// The frame number, or the time, at which the scene starts
    #[arg(long, value_name = "N", default_value_t = 0.0)]
    first: f64,
    /// A template that the game replayed; repeat it for several
    #[arg(long, value_name = "FILE.spw")]
    template: Vec<PathBuf>,
    #[command(flatten)]
    aim: AimArg,
}

fn numbering(name: String) -> Numbering {
    if name == "seconds" { Numbering::Seconds } else { Numbering::Frames }
}

fn seconds(text: &str) -> std::result::Result<f64, String> {
    let number = |word: &str| word.trim().parse::<f64>().ok();
    let seconds = match text.split_once('/') {
        Some((top, bottom)) => number(top).zip(number(bottom)).map(|(top, bottom)| top / bottom),
        None => number(text),
    };
    seconds
        .filter(|seconds| seconds.is_normal() && *seconds > 0.0)
        .ok_or_else(|| "write a time above zero, such as 0.01 or 1/60".into())
}

/// A scene, and what the game made of it.
pub(super) struct HostRun {
    pub scene: Scene,
    pub read: HostFrames,
    /// The scene's files, the templates and the frames.
    pub inputs: Vec<PathBuf>,
    pub templates: Vec<Template>,
    pub aim: [f64; 3],
}

impl HostArgs {
    pub fn load(&self, console: &Console) -> Result<HostRun> {
        let scene = Scene::load(&self.scene)?;
        let templates: Vec<_> =
            self.template.iter().map(|path| read_template(path)).collect::<Result<_>>()?;
        let aim = self.aim.checked(&scene, &templates)?.into();
        let Self { numbering, interval, first, .. } = *self;
        let options = FrameOptions { series: self.series.clone(), numbering, interval, first };
        let read = read_frames(&scene, &self.frames, &options, console)?;
        read.warnings.iter().for_each(|warning| console.warn(warning));
        let inputs = [scene.input_files(), &self.template, &read.files].concat();
        Ok(HostRun { scene, read, inputs, templates, aim })
    }
}

impl HostRun {
    pub fn options(&self, device: Device) -> CompareOptions {
        CompareOptions { device, templates: self.templates.clone(), aim: self.aim }
    }

    /// A line that says which files were read, and how.
    pub fn summary(&self) -> String {
        let HostFrames { frames, series, numbering, .. } = &self.read;
        let by = if *numbering == Numbering::Seconds { "their time in seconds" } else { "frame number" };
        let plural = if frames.len() == 1 { "" } else { "s" };
        format!("Read {} frame{plural} of {}, named by {by}.", frames.len(), series.join(" and "))
    }

    /// Writes the keys of `result`, and beside them how the frames were read.
    pub fn write_report(&self, path: &Path, result: impl Serialize) -> Result<()> {
        #[derive(Serialize)]
        struct Report<'a, T> {
            #[serde(flatten)]
            result: T,
            series: &'a [String],
            numbering: Numbering,
            diagnostics: &'a [Diagnostic],
        }
        let HostFrames { series, numbering, warnings, .. } = &self.read;
        write_json(path, &Report { result, series, numbering: *numbering, diagnostics: warnings })
    }
}
