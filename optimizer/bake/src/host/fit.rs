//! Finds the radius, material and emitters at which our liquid moves most like a host's.
//!
//! Counting particles gives the radius and the rates. CMA-ES then searches from the best of the
//! scene's own material and the presets, since the gap is too rough a function to differentiate.

use std::iter;

use glam::DVec3;
use serde::Serialize;
use spillway_core::{ErrorKind, Result, geometry::Bounds};

use super::{
    FittedValue, HostFrame, Replay,
    gap::{Cloud, Gap},
    parameters::{Parameter, with_presets},
};
use crate::{
    Device, Monitor, Progress,
    optimize::cma,
    scene::{Preset, Scene},
    shot::Shot,
    simulation::{Setup, full_rates},
};

const MOST_FRAMES: usize = 16;
const MOST_SAMPLES: usize = 3000;
const SCATTERS: [f64; 5] = [0.05, 0.1, 0.2, 0.3, 0.5];
/// A stream that scatters by chance never lies on the host's, so the gap alone favours too tight a one.
/// A difference in looseness counts this many times.
const LOOSENESS_COST: f64 = 2.0;
const POPULATION: usize = 12;
/// In particle radii: how far around an edit the liquid counts twice.
const FOCUS: f64 = 10.0;
/// In particle radii: the gap that it costs to have e times too many particles, or too few.
const COUNT_COST: f64 = 10.0;
/// The cost grows by this share for the mean square of the coordinates, so that a value that the frames
/// say nothing of stays about where it was.
const STRAYING_COST: f64 = 0.04;
/// How much a radius is judged by the host's spacing, beside its number of particles.
const SPACING_SHARE: f64 = 0.5;
/// A value goes back to where the search began if that costs less than this share.
const IDLE_GAIN: f64 = 0.005;

/// Gaps are in scene units.
#[derive(Clone, Debug, Serialize)]
pub struct Fit {
    pub gap_before: f64,
    pub gap_after: f64,
    /// The gap between two runs of the fitted scene that differ only in their seed. No fit can do much better.
    pub gap_of_chance: f64,
    pub runs: usize,
    /// The material acts once in each substep, so it holds for this many.
    pub substeps: usize,
    pub kernel_radius: f64,
    /// Empty if nothing came closer than the scene as written.
    pub values: Vec<FittedValue>,
}

struct Fitter<'a> {
    host: Vec<(usize, Cloud)>,
    /// Each edit's steps and box. The fit is for their sake.
    edits: Vec<(std::ops::RangeInclusive<usize>, Bounds)>,
    /// The host's, as near as is known.
    radius: f64,
    replay: Replay<'a>,
    device: &'a Device,
    monitor: &'a dyn Monitor,
    runs: usize,
    budget: usize,
}

#[derive(Clone)]
struct Trial {
    scene: Scene,
    gap: f64,
    /// The gap, with the edits, the number of particles and their looseness weighed in.
    cost: f64,
}

/// `frames` are in time order, and not all at step 0. The scene is run about `budget` times.
pub fn fit(
    shot: &Shot,
    frames: &[HostFrame],
    (replay, budget): (Replay, usize),
    (device, monitor): (&Device, &dyn Monitor),
) -> Result<Fit> {
    let (written, settings) = (&shot.scene, &shot.scene.settings);
    frames.iter().try_for_each(|frame| frame.check(settings))?;
    let chosen = frames.iter().rev().step_by(frames.len().div_ceil(MOST_FRAMES).max(1)).rev();
    let cloud = |frame: &HostFrame| {
        (frame.step, Cloud::new(&frame.snapshot.positions, MOST_SAMPLES, settings.dimension))
    };
    let focus = |window: &crate::shot::WindowRequest| {
        (window.possible_steps(), window.extent(settings).grown(FOCUS * settings.particle_radius))
    };
    let mut fitter = Fitter {
        host: chosen.map(cloud).collect(),
        edits: shot.windows.iter().map(focus).filter(|edit| !edit.1.is_empty()).collect(),
        radius: settings.particle_radius,
        runs: 0,
        replay,
        device,
        monitor,
        budget,
    };
    let parameters = Parameter::all(written);
    let radii = if parameters.contains(&Parameter::Radius) {
        fitter.radii(written, frames)
    } else {
        vec![fitter.radius]
    };
    fitter.radius = radii.iter().copied().fold(f64::INFINITY, f64::min);
    let before = fitter.judge(written.clone())?;
    let mut best = before.clone();
    for radius in radii {
        let counted = fitter.with_rates(resized(written, radius))?;
        for scene in iter::once(counted.clone()).chain(with_presets(&counted)) {
            fitter.offer(scene, 1.0, &mut best)?;
        }
    }

    // From no scatter, a little gains next to nothing, so the search would be slow to find a lot.
    let scatters: Vec<_> =
        parameters.iter().filter(|parameter| matches!(parameter, Parameter::Scatter(_))).collect();
    for scatter in SCATTERS.into_iter().filter(|_| !scatters.is_empty()) {
        let mut scene = best.scene.clone();
        scatters.iter().for_each(|parameter| parameter.set(&mut scene, scatter));
        fitter.offer(scene, 1.0, &mut best)?;
    }

    let (start, generations) =
        (best.scene.clone(), budget.saturating_sub(fitter.runs + parameters.len()) / POPULATION);
    cma::explore(vec![0.0; parameters.len()], 1.0, (POPULATION, generations), |point| {
        let mut scene = start.clone();
        parameters
            .iter()
            .zip(point)
            .for_each(|(parameter, &coordinate)| parameter.nudge(&mut scene, coordinate));
        let straying =
            point.iter().map(|coordinate| coordinate * coordinate).sum::<f64>() / point.len() as f64;
        fitter.offer(scene, 1.0 + STRAYING_COST * straying, &mut best)
    })?;

    for parameter in &parameters {
        let mut scene = best.scene.clone();
        parameter.set(&mut scene, parameter.get(&start));
        fitter.offer(scene, 1.0 - IDLE_GAIN, &mut best)?;
    }

    let mut reseeded = best.scene.clone();
    reseeded.settings.seed += 1;
    fitter.host = fitter.run(&best.scene)?;
    let changes = parameters.iter().map(|parameter| parameter.change(written, &best.scene));
    Ok(Fit {
        gap_before: before.gap,
        gap_after: best.gap,
        gap_of_chance: fitter.judge(reseeded)?.gap,
        runs: fitter.runs,
        substeps: best.scene.settings.substeps,
        kernel_radius: best.scene.settings.kernel_radius,
        values: changes.filter(|_| best.cost < before.cost).collect(),
    })
}

impl Fitter<'_> {
    /// The radii that are worth a run.
    fn radii(&self, written: &Scene, frames: &[HostFrame]) -> Vec<f64> {
        let (radius, first) = (written.settings.particle_radius, &frames[0]);
        let by_spacing = |frame: &HostFrame| {
            frame.snapshot.suggested_radius().unwrap_or(radius).clamp(radius / 3.0, 3.0 * radius)
        };
        if written.fluids.is_empty() || first.step > 0 && !written.emitters.is_empty() {
            // A stream may be sparser than liquid at rest, so its spacing is only a hint.
            return vec![by_spacing(&frames[frames.len() - 1]), radius];
        }
        let miscount = |radius: f64| {
            let seeded = self.replay.start(&resized(written, radius), self.device).ok()?.particles().len();
            Some((seeded as f64 / first.snapshot.positions.len() as f64).ln())
        };
        let spaced = by_spacing(first);
        let counted = spaced * (miscount(spaced).unwrap_or(0.0) / written.settings.dimension as f64).exp();
        // A lattice gains particles a row at a time, so several radii near each estimate are counted.
        let near = [spaced, counted]
            .into_iter()
            .flat_map(|estimate| (-5..=5).map(move |notch| estimate * 1.005_f64.powi(notch)));
        let scored = near.filter_map(|radius| {
            Some((miscount(radius)?.abs() + SPACING_SHARE * (radius / spaced).ln().abs(), radius))
        });
        vec![scored.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(radius, |best| best.1)]
    }

    /// `scene` with substeps as short as a game's, and the rates that pour as many particles as the host's.
    fn with_rates(&mut self, mut scene: Scene) -> Result<Scene> {
        let settings = &mut scene.settings;
        let fall = settings.gravity.length() * settings.dt.powi(2) / settings.particle_radius;
        settings.substeps = settings.substeps.max(Preset::substeps(fall).min(64));

        if scene.emitters.is_empty() {
            return Ok(scene);
        }
        let Some(ours) = tolerated(self.run(&scene))? else {
            return Ok(scene);
        };
        let start = self.replay.start(&scene, self.device)?.particles().len() as f64;
        let poured = |clouds: &[(usize, Cloud)]| {
            clouds.iter().map(|(_, cloud)| cloud.count as f64 - start).sum::<f64>()
        };
        let share = Some(poured(&self.host) / poured(&ours)).filter(|share| share.is_normal()).unwrap_or(1.0);
        for (emitter, full) in full_rates(&Setup::new(&scene)?).into_iter().enumerate() {
            let rate = scene.emitters[emitter].rate.unwrap_or(full) * share.max(0.01);
            // Whole layers are how most hosts pour, so a stream that is about full stays so.
            if (rate / full - 1.0).abs() > 0.06 {
                Parameter::Rate(emitter).set(&mut scene, rate.min(1.2 * full));
            }
        }
        Ok(scene)
    }

    /// Runs `scene`, and keeps it if it is the best so far. Returns its cost, times `handicap`.
    fn offer(&mut self, scene: Scene, handicap: f64, best: &mut Trial) -> Result<f64> {
        let Some(mut trial) = tolerated(self.judge(scene))? else { return Ok(f64::MAX) };
        let cost = trial.cost * handicap;
        if cost < best.cost {
            trial.cost = cost.max(trial.cost);
            *best = trial;
        }
        Ok(cost)
    }

    fn judge(&mut self, scene: Scene) -> Result<Trial> {
        let (mut whole, mut loose, mut focused, mut counts) = (0.0, 0.0, Vec::new(), [0.0; 2]);
        for ((step, ours), (_, host)) in self.run(&scene)?.iter().zip(&self.host) {
            let gap = Gap::between(ours, host, self.radius);
            whole += gap.squared() / self.host.len() as f64;
            let edits = self.edits.iter().filter(|edit| edit.0.contains(step));
            focused.extend(edits.map(|edit| gap.squared_where(|at| edit.1.contains(at))));
            if !scene.emitters.is_empty() {
                loose += (ours.looseness(self.radius) - host.looseness(self.radius)) / self.host.len() as f64;
            }
            counts = [counts[0] + ours.count as f64, counts[1] + host.count as f64];
        }
        let focused = focused.iter().sum::<f64>() / focused.len().max(1) as f64;
        let miscount = COUNT_COST * self.radius * (counts[0].max(1.0) / counts[1]).ln();
        Ok(Trial {
            scene,
            gap: whole.sqrt(),
            cost: (whole + focused + miscount.powi(2) + (LOOSENESS_COST * loose).powi(2)).sqrt(),
        })
    }

    /// Our liquid at each of the host's steps.
    fn run(&mut self, scene: &Scene) -> Result<Vec<(usize, Cloud)>> {
        let (mut simulator, mut clouds) = (self.replay.start(scene, self.device)?, Vec::new());
        for &(step, _) in &self.host {
            while simulator.step() < step {
                simulator.advance()?;
                Progress::new("Fitting", self.runs.min(self.budget), self.budget).send(self.monitor)?;
            }
            let points: Vec<DVec3> = simulator.particles().map(|particle| particle.position.into()).collect();
            clouds.push((step, Cloud::new(&points, MOST_SAMPLES, scene.settings.dimension)));
        }
        self.runs += 1;
        Ok(clouds)
    }
}

fn resized(scene: &Scene, radius: f64) -> Scene {
    let mut scene = scene.clone();
    if radius != scene.settings.particle_radius {
        Parameter::Radius.set(&mut scene, radius);
    }
    scene
}

/// A guess may be refused or blow up, which only shows that it is a poor one.
fn tolerated<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Other) => Ok(None),
        outcome => outcome.map(Some),
    }
}
