//! Reads a folder of a game's particle files, and finds the scene's step for each.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use spillway_bake::scene::Settings;
use spillway_core::Snapshot;
use spillway_files::{self as files, FrameFiles};

use crate::{Diagnostic, Error, HostFrame, Monitor, Numbering, Progress, Result, Scene};

/// More frames than this are thinned, since they add nothing but memory.
const MOST_FRAMES: usize = 120;

/// Which of a folder's files to read, and when each was written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FrameOptions {
    /// The series to read and join, such as `water` or `water_*.csv`. Default: the only one.
    pub series: Vec<String>,
    /// What the last number in each name is. Default: a time if it has decimals, or else a frame number.
    pub numbering: Option<Numbering>,
    /// The seconds from one frame number to the next. Default: the scene's `dt`.
    pub interval: Option<f64>,
    /// The frame number, or the time, at which the scene starts. Default: 0.
    pub first: f64,
}

/// A game's frames, as [`read_frames`] found them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HostFrames {
    /// In time order, at most one for each step. Those with no particles are left out.
    pub frames: Vec<HostFrame>,
    /// The series that were read, such as `water_*.csv`.
    pub series: Vec<String>,
    /// What the numbers in their names were taken for.
    pub numbering: Numbering,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// What was guessed or skipped.
    pub warnings: Vec<Diagnostic>,
}

/// Reads the particle files in `folder` that fall within the run of `scene`. They must be in its units and axes.
pub fn read_frames(
    scene: &Scene,
    folder: impl AsRef<Path>,
    options: &FrameOptions,
    monitor: &dyn Monitor,
) -> Result<HostFrames> {
    let (folder, settings) = (folder.as_ref(), &scene.shot.scene.settings);
    if !options.first.is_finite()
        || options.interval.is_some_and(|seconds| !(seconds.is_normal() && seconds > 0.0))
    {
        return Err(Error::input("`first` must be finite, and `interval` a time above zero"));
    }
    let place = spillway_core::Place { location: folder.display().to_string(), ..Default::default() };
    let names = file_names(folder)?;
    let mut found =
        files::find_frames(&names, &options.series, options.numbering).map_err(|error| error.at(&place))?;
    if found.numbering == Numbering::Seconds && options.interval.is_some() {
        let message = "the names are read as times, so --interval is not used; if they count frames, set --numbering frames";
        found.warnings.push(Diagnostic::new("interval_unused", message));
    }
    let mut warnings: Vec<_> = found.warnings.drain(..).map(|warning| warning.at(&place)).collect();

    let (by_step, mut frames, mut read) =
        (nearest_to_each_step(&found, options, settings), Vec::new(), Vec::new());
    let mut last_step = 0;
    for (&step, &(lateness, indices)) in
        by_step.iter().rev().step_by(by_step.len().div_ceil(MOST_FRAMES).max(1)).rev()
    {
        Progress::new("Reading the frames", step, settings.steps).send(monitor)?;
        let paths: Vec<_> = indices.iter().map(|&index| folder.join(&names[index])).collect();
        if let Some(mut snapshot) = joined(&paths, &mut warnings)? {
            let velocities = snapshot.velocities.iter().flatten();
            snapshot
                .positions
                .iter_mut()
                .zip(velocities)
                .for_each(|(at, velocity)| *at -= velocity * lateness);
            frames.push(HostFrame::of_snapshot(paths[0].display().to_string(), step, snapshot));
            last_step = step;
        }
        read.extend(paths);
    }
    if last_step == 0 {
        let message = format!(
            "no frame of {} has particles between steps 1 and {}; check --interval and --first",
            found.series.join(" or "),
            settings.steps
        );
        return Err(Error::in_file(folder, message).coded("no_frames"));
    }
    Ok(HostFrames { frames, series: found.series, numbering: found.numbering, files: read, warnings })
}

fn file_names(folder: &Path) -> Result<Vec<String>> {
    let entries = folder.read_dir().map_err(|error| {
        let message =
            format!("this folder cannot be read: {error}; name the folder that holds the game's frames");
        Error::in_file(folder, message).coded("no_frames")
    })?;
    let files = entries.flatten().filter(|entry| entry.path().is_file());
    Ok(files.filter_map(|entry| entry.file_name().into_string().ok()).collect())
}

/// For each step that has a frame: by how many seconds the nearest frame is later, and its files.
fn nearest_to_each_step<'a>(
    found: &'a FrameFiles,
    options: &FrameOptions,
    settings: &Settings,
) -> BTreeMap<usize, (f64, &'a [usize])> {
    let unit =
        if found.numbering == Numbering::Seconds { 1.0 } else { options.interval.unwrap_or(settings.dt) };
    let mut by_step = BTreeMap::<usize, (f64, &[usize])>::new();
    for frame in found.frames.iter().filter(|frame| frame.number >= options.first) {
        let seconds = (frame.number - options.first) * unit;
        let step = (seconds / settings.dt).round();
        let (lateness, step) = (seconds - step * settings.dt, step as usize);
        if step <= settings.steps && by_step.get(&step).is_none_or(|known| lateness.abs() < known.0.abs()) {
            by_step.insert(step, (lateness, &frame.files));
        }
    }
    by_step
}

/// The particles of all `paths`, if there are any. Every frame tends to have the same warnings, so each
/// kind is kept once.
fn joined(paths: &[PathBuf], warnings: &mut Vec<Diagnostic>) -> Result<Option<Snapshot>> {
    let mut snapshots = Vec::new();
    for path in paths {
        let mut read = files::read_frame(path)?;
        read.warnings.retain(|new| warnings.iter().all(|old| old.code != new.code));
        warnings.extend(read.warnings);
        snapshots.extend(read.value);
    }
    Ok(snapshots.into_iter().reduce(|all, one| Snapshot {
        positions: [all.positions, one.positions].concat(),
        velocities: all.velocities.zip(one.velocities).map(|(all, one)| [all, one].concat()),
        // Each series numbers its own particles.
        ids: None,
    }))
}
