//! The arguments that name a scene and a folder of a game's own frames of it.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use glam::DVec3;
use spillway_bake::{host::Replay, scene::Settings};
use spillway_core::{Error, Result};
use spillway_files as files;

use super::{aim::AimArg, console::Console, read_template};
use crate::{HostFrame, Progress, Scene, Template};

/// More frames than this are thinned, since they add nothing but memory.
const MOST_FRAMES: usize = 120;
/// What is often saved beside frames, under the same numbers.
const OTHER_FILES: [&str; 10] = ["png", "jpg", "jpeg", "gif", "exr", "obj", "json", "toml", "spw", "log"];

#[derive(clap::Args)]
pub(super) struct HostArgs {
    /// The scene that stands for the game's
    #[arg(value_name = "SCENE.toml")]
    pub scene: PathBuf,
    /// A folder of the game's particle files, each with its frame number last in its name. Ids are not needed
    #[arg(value_name = "FRAMES")]
    frames: PathBuf,
    /// The seconds from one frame number to the next [default: the scene's dt]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    interval: Option<f64>,
    /// The number of the frame at which the scene starts
    #[arg(long, value_name = "N", default_value_t = 0)]
    first: u64,
    /// A template that the game replayed; repeat it for several
    #[arg(long, value_name = "FILE.spw")]
    template: Vec<PathBuf>,
    #[command(flatten)]
    aim: AimArg,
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
    /// In time order, at most one for each step.
    pub frames: Vec<HostFrame>,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
    templates: Vec<Template>,
    aim: DVec3,
}

impl HostRun {
    pub fn replay(&self) -> Replay<'_> {
        Replay { templates: &self.templates, aim: self.aim }
    }
}

impl HostArgs {
    pub fn load(&self, console: &Console) -> Result<HostRun> {
        let mut scene = Scene::load(&self.scene)?;
        let templates: Vec<_> =
            self.template.iter().map(|path| read_template(path)).collect::<Result<_>>()?;
        let aim = self.aim.applied(&mut scene, &templates)?;
        let (settings, mut frames, mut last) = (&scene.shot.scene.settings, Vec::new(), 0);
        let mut inputs = [scene.input_files(), &self.template].concat();
        let files = self.files_by_step(settings)?;
        let chosen = files.iter().rev().step_by(files.len().div_ceil(MOST_FRAMES).max(1)).rev();
        for (&step, (lateness, path)) in chosen {
            Progress::new("Reading the frames", step, settings.steps).send(console)?;
            let mut read = match files::read_particles(path, files::Velocities::Optional) {
                // A tap may not have begun to pour.
                Err(error) if error.to_string().contains("holds no particles") => continue,
                read => read?,
            };
            read.warnings.iter().filter(|_| frames.is_empty()).for_each(|warning| console.warn(warning));
            let snapshot = &mut read.value;
            let velocities = snapshot.velocities.iter().flatten();
            snapshot
                .positions
                .iter_mut()
                .zip(velocities)
                .for_each(|(at, velocity)| *at -= velocity * lateness);
            frames.push(HostFrame::of_snapshot(path.display().to_string(), step, read.value));
            inputs.push(path.clone());
            last = step;
        }
        if last == 0 {
            return Err(Error::in_file(
                &self.frames,
                format_args!(
                    "no frame here has particles between steps 1 and {}; name the files as in frame_12.csv, and check --interval and --first",
                    settings.steps
                ),
            ));
        }
        Ok(HostRun { scene, frames, inputs, templates, aim })
    }

    /// For each step, the file that is nearest to it in time, and by how many seconds that is later.
    fn files_by_step(&self, settings: &Settings) -> Result<BTreeMap<usize, (f64, PathBuf)>> {
        let entries = self.frames.read_dir().map_err(|error| {
            Error::in_file(
                &self.frames,
                format_args!(
                    "this folder cannot be read: {error}; name the folder that holds the game's frames"
                ),
            )
        })?;
        let mut paths: Vec<_> =
            entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
        paths.sort();
        let mut files = BTreeMap::<usize, (f64, PathBuf)>::new();
        for path in paths {
            let Some(number) = frame_number(&path).and_then(|number| number.checked_sub(self.first)) else {
                continue;
            };
            let seconds = number as f64 * self.interval.unwrap_or(settings.dt);
            let step = (seconds / settings.dt).round();
            let (lateness, step) = (seconds - step * settings.dt, step as usize);
            if step <= settings.steps && files.get(&step).is_none_or(|known| lateness.abs() < known.0.abs()) {
                files.insert(step, (lateness, path));
            }
        }
        Ok(files)
    }
}

/// The last run of digits in the name of a file that may hold particles.
fn frame_number(path: &Path) -> Option<u64> {
    let name = path.file_name()?.to_str()?.to_lowercase();
    let is_other = name.starts_with('.') || OTHER_FILES.contains(&name.rsplit('.').next()?);
    name.rsplit(|letter: char| !letter.is_ascii_digit())
        .find(|digits| !digits.is_empty() && !is_other)?
        .parse()
        .ok()
}
