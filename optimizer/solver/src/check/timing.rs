//! How long the CPU and a device take for the same work, at growing sizes.

use std::{sync::Arc, time::Instant};

use glam::DVec3;
use spillway_core::{Result, geometry::Bounds, statistics::median};

use super::{
    cases::Case,
    variations::{block, with_problem},
};
use crate::{Backend, CellGrid, Cpu, LocalStep, Particles, Rules, Solids, Source, Vulkan, World};

const SIZES: [u32; 4] = [512, 4096, 32_768, 262_144];
const ROUNDS: usize = 5;
const WINDOW_STEPS: usize = 5;
const TAPE_BUDGET: usize = 1 << 30;
/// In seconds. After work that took longer, eight times as much is not tried.
const LONGEST_TO_GO_ON: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Work {
    /// Of a window of this many steps.
    Gradient(usize),
    /// The same, where it would otherwise run in one workgroup.
    GradientApart(usize),
    SceneStep,
}

#[derive(Debug)]
pub struct Timing {
    pub work: Work,
    pub particles: usize,
    /// Each run's seconds on the CPU and on the device, or why the device cannot take this size.
    pub seconds: Result<[Vec<f64>; 2]>,
}

type Run = Box<dyn FnMut() -> Result<()>>;

/// Hands each timing to `report` as soon as it is taken.
pub fn timings(vulkan: &Vulkan, mut report: impl FnMut(Timing) -> Result<()>) -> Result<()> {
    let apart = vulkan.clone().without_groups();
    for (work, sizes, device) in [
        (Work::GradientApart(WINDOW_STEPS), &SIZES[..1], &apart),
        (Work::Gradient(WINDOW_STEPS), &SIZES[..], vulkan),
        (Work::SceneStep, &SIZES[..], vulkan),
    ] {
        let prepare = if work == Work::SceneStep { scene_step } else { gradient };
        let time = |size| {
            let case = pool(size);
            in_turns([prepare(&case, &Cpu::fastest())?, prepare(&case, device)?])
        };
        for &size in sizes {
            let seconds = time(size);
            if seconds.is_err() {
                // A device that is only too small still does the least work. One that has failed does not.
                time(sizes[0])?;
            }
            let is_quick = |seconds: &Vec<f64>| median(seconds) <= Some(LONGEST_TO_GO_ON);
            let goes_on = seconds.as_ref().is_ok_and(|both| both.iter().all(is_quick));
            report(Timing { work, particles: size as usize, seconds })?;
            if !goes_on {
                break;
            }
        }
    }
    Ok(())
}

/// The two take turns, so that a busy spell slows both. The first rounds compile and allocate, and do
/// not count.
fn in_turns(mut runs: [Run; 2]) -> Result<[Vec<f64>; 2]> {
    let mut seconds = [Vec::new(), Vec::new()];
    for round in 0..2 + ROUNDS {
        for (run, seconds) in runs.iter_mut().zip(&mut seconds) {
            let began = Instant::now();
            run()?;
            seconds.extend((round >= 2).then(|| began.elapsed().as_secs_f64()));
        }
    }
    Ok(seconds)
}

/// Liquid at rest on a floor, with a goal at the end.
fn pool(particles: u32) -> Case {
    let case = with_problem(&block(particles, 0.5), |problem, steps| {
        let goals = std::mem::take(&mut steps[0].goals);
        let later =
            LocalStep { sources: (0..particles).map(Source::Carried).collect(), ..LocalStep::default() };
        steps.resize(WINDOW_STEPS, later);
        steps[WINDOW_STEPS - 1].goals = goals;
        let bounds = Bounds::around(steps[0].entering.iter().map(|[at, _]| at.truncate().as_dvec3()));
        problem.cells = CellGrid::covering(bounds, particles as usize, 3);
        problem.grids[0].bounds = bounds.grown(1.0);
    });
    let domain = Bounds { min: DVec3::ZERO, max: DVec3::splat(1e4) };
    let solids = Solids { dimension: 3, domain, bodies: Vec::new() };
    let mut material = case.world.material;
    (material.iterations, material.viscosity, material.vorticity) = (5, 0.05, 0.005);
    Case { world: Arc::new(World { material, solids }), ..case }
}

fn gradient(case: &Case, backend: &dyn Backend) -> Result<Run> {
    let mut rollout = backend.rollout(case.world.clone(), case.problem.clone(), TAPE_BUDGET)?;
    let (frames, weights) = (case.frames.clone(), case.term_weights());
    Ok(Box::new(move || {
        rollout.forward(&frames)?;
        rollout.backward(&weights, 0.0).map(drop)
    }))
}

fn scene_step(case: &Case, backend: &dyn Backend) -> Result<Run> {
    let (mut stepper, (mut positions, mut velocities)) = (backend.stepper(case.world.clone())?, case.start());
    if let Some(scene) = stepper.resident() {
        let ids = (0..positions.len() as u32).collect();
        let rules = Rules { speeds: [crate::RUNAWAY_SPEED; 2], ..Rules::default() };
        scene
            .load(&Particles { ids, positions: positions.clone(), velocities: velocities.clone() }, &rules)?;
    }
    Ok(Box::new(move || match stepper.resident() {
        Some(scene) => scene.step(0, &Particles::default(), &[]).map(drop),
        None => stepper.advance(0, &mut positions, &mut velocities),
    }))
}
