//! Finds the radius, material and emitters at which our liquid moves most like a host's.
//!
//! Counting particles gives the radius and the rates. CMA-ES then searches from the best of the
//! scene's own material and the presets, since the gap is too rough a function to differentiate.

use std::iter;

use glam::DVec3;
use spillway_core::{ErrorKind, Result, geometry::Bounds};

use super::{
    Fit, HostFrame, Replay,
    frame::checked_in_order,
    gap::{Cloud, Gap},
    parameters::{Parameter, with_presets},
};
use crate::{
    Monitor, Progress,
    optimize::cma,
    scene::{Preset, Scene},
    shot::Shot,
    simulation::{Setup, full_rates},
};

const MOST_FRAMES: usize = 16;
const MOST_SAMPLES: usize = 3000;
const SCATTERS: [f64; 5] = [0.05, 0.1, 0.2, 0.3, 0.5];
/// How many times a difference in looseness counts. A randomly scattered stream never lies exactly on the
/// host's, so the gap alone would favour too tight a one.
const LOOSENESS_COST: f64 = 2.0;
const POPULATION: usize = 12;
/// In particle radii: how far around an edit the liquid counts twice.
const EDIT_MARGIN: f64 = 10.0;
/// In particle radii: the cost of each unit of the logarithm of our particle count over the host's.
const COUNT_COST: f64 = 10.0;
/// The cost grows by this share of the mean square of the search's coordinates, so that a value that the
/// frames say nothing about stays near its start.
const REGULARIZATION: f64 = 0.04;
/// How much a radius is judged by the host's spacing, beside its number of particles.
const SPACING_SHARE: f64 = 0.5;
/// A value goes back to where the search began if that raises the cost by less than this share.
const NEGLIGIBLE_GAIN: f64 = 0.005;
/// A fit must gain this share to be kept. The best of many trials gains a little by chance alone.
const LEAST_GAIN: f64 = 0.1;
/// In particle radii: liquids that stay this close can share a splash edit.
const CLOSE_GAP: f64 = 1.5;

struct Fitter<'a> {
    host: Vec<(usize, Cloud)>,
    /// Each window's steps and box, where the gap matters most.
    edits: Vec<(std::ops::RangeInclusive<usize>, Bounds)>,
    /// The best estimate of the host's particle radius.
    radius: f64,
    replay: Replay<'a>,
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

/// The scene is run about `budget` times.
pub fn fit(
    shot: &Shot,
    frames: &[HostFrame],
    replay: Replay,
    budget: usize,
    monitor: &dyn Monitor,
) -> Result<Fit> {
    let (written, settings) = (&shot.scene, &shot.scene.settings);
    let frames = checked_in_order(frames, settings)?;
    let chosen = frames.iter().rev().step_by(frames.len().div_ceil(MOST_FRAMES).max(1)).rev();
    let cloud = |frame: &&HostFrame| {
        (frame.step, Cloud::new(&frame.snapshot.positions, MOST_SAMPLES, settings.dimension))
    };
    let focus = |window: &crate::shot::WindowRequest| {
        (window.possible_steps(), window.extent(settings).grown(EDIT_MARGIN * settings.particle_radius))
    };
    let mut fitter = Fitter {
        host: chosen.map(cloud).collect(),
        edits: shot.windows.iter().map(focus).filter(|edit| !edit.1.is_empty()).collect(),
        radius: settings.particle_radius,
        runs: 0,
        replay,
        monitor,
        budget,
    };
    let parameters = Parameter::all(written);
    let radii = if parameters.contains(&Parameter::Radius) {
        fitter.radii(written, &frames)
    } else {
        vec![fitter.radius]
    };
    fitter.radius = radii.iter().copied().fold(f64::INFINITY, f64::min);
    let before = fitter.evaluate(written.clone())?;
    let mut best = before.clone();
    for radius in radii {
        let counted = fitter.with_rates(resized(written, radius))?;
        for scene in iter::once(counted.clone()).chain(with_presets(&counted)) {
            fitter.try_scene(scene, 1.0, &mut best)?;
        }
    }

    // The cost is nearly flat around zero scatter, so the search would be slow to leave it.
    let scatters: Vec<_> =
        parameters.iter().filter(|parameter| matches!(parameter, Parameter::Scatter(_))).collect();
    for scatter in SCATTERS.into_iter().filter(|_| !scatters.is_empty()) {
        let mut scene = best.scene.clone();
        scatters.iter().for_each(|parameter| parameter.set(&mut scene, scatter));
        fitter.try_scene(scene, 1.0, &mut best)?;
    }

    let (start, generations) =
        (best.scene.clone(), budget.saturating_sub(fitter.runs + parameters.len()) / POPULATION);
    cma::explore(vec![0.0; parameters.len()], 1.0, (POPULATION, generations), |point| {
        let mut scene = start.clone();
        parameters
            .iter()
            .zip(point)
            .for_each(|(parameter, &coordinate)| parameter.shift(&mut scene, coordinate));
        let mean_square =
            point.iter().map(|coordinate| coordinate * coordinate).sum::<f64>() / point.len() as f64;
        fitter.try_scene(scene, 1.0 + REGULARIZATION * mean_square, &mut best)
    })?;

    for parameter in &parameters {
        let mut scene = best.scene.clone();
        parameter.set(&mut scene, parameter.get(&start));
        fitter.try_scene(scene, 1.0 - NEGLIGIBLE_GAIN, &mut best)?;
    }

    let best_chance = fitter.gap_of_chance(&best.scene)?;
    let is_far = |trial: &Trial, chance: f64| {
        trial.gap > f64::max(CLOSE_GAP * trial.scene.settings.particle_radius, 2.0 * chance)
    };
    // Scatter and the particle count lower only the cost. That is a gain if the gap is not far already.
    let gains = |after: f64, before: f64| after < (1.0 - LEAST_GAIN) * before;
    let is_better = gains(best.gap, before.gap)
        || (gains(best.cost, before.cost)
            && best.gap <= before.gap.max(best_chance)
            && !is_far(&best, best_chance));
    let (kept, gap_of_chance) =
        if is_better { (&best, best_chance) } else { (&before, fitter.gap_of_chance(written)?) };
    let changes = parameters.iter().map(|parameter| parameter.change(written, &kept.scene));
    Ok(Fit {
        gap_before: before.gap,
        gap_after: kept.gap,
        gap_of_chance,
        is_far: is_far(kept, gap_of_chance),
        runs: fitter.runs,
        substeps: kept.scene.settings.substeps,
        kernel_radius: kept.scene.settings.kernel_radius,
        values: changes.filter(|_| is_better).collect(),
    })
}

impl Fitter<'_> {
    /// The radii that are worth a run.
    fn radii(&self, written: &Scene, frames: &[&HostFrame]) -> Vec<f64> {
        let (radius, first) = (written.settings.particle_radius, frames[0]);
        let by_spacing = |frame: &HostFrame| {
            frame.snapshot.suggested_radius().unwrap_or(radius).clamp(radius / 3.0, 3.0 * radius)
        };
        if written.fluids.is_empty() || first.step > 0 && !written.emitters.is_empty() {
            // A stream may be sparser than liquid at rest, so its spacing is only a hint.
            return vec![by_spacing(frames[frames.len() - 1]), radius];
        }
        let miscount = |radius: f64| {
            let seeded = self.replay.start(&resized(written, radius)).ok()?.particles().len();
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
        let start = self.replay.start(&scene)?.particles().len() as f64;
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

    /// Runs `scene`, and returns its cost times `penalty`. If that is the least so far, it becomes `best`.
    fn try_scene(&mut self, scene: Scene, penalty: f64, best: &mut Trial) -> Result<f64> {
        let Some(mut trial) = tolerated(self.evaluate(scene))? else { return Ok(f64::MAX) };
        let cost = trial.cost * penalty;
        if cost < best.cost {
            trial.cost = cost.max(trial.cost);
            *best = trial;
        }
        Ok(cost)
    }

    fn evaluate(&mut self, scene: Scene) -> Result<Trial> {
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

    /// The gap between two runs of `scene` that differ only in their seed.
    fn gap_of_chance(&mut self, scene: &Scene) -> Result<f64> {
        let mut reseeded = scene.clone();
        reseeded.settings.seed = scene.settings.seed.wrapping_add(1);
        let (first, second) = (self.run(scene)?, self.run(&reseeded)?);
        let squares = first.iter().zip(&second).map(|(a, b)| Gap::between(&a.1, &b.1, self.radius).squared());
        Ok((squares.sum::<f64>() / first.len() as f64).sqrt())
    }

    /// Our liquid at each of the host's steps.
    fn run(&mut self, scene: &Scene) -> Result<Vec<(usize, Cloud)>> {
        let (mut simulator, mut clouds) = (self.replay.start(scene)?, Vec::new());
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
