//! Whether a device computes what the CPU does, and the same each time.

use glam::{DVec4, Vec4};
use spillway_core::Result;

use super::{
    cases::{Case, case, relative_error, widened},
    scene,
    variations::{block, with_problem},
};
use crate::{Backend, Cpu, Source, Vulkan};

/// The bound that the tests hold each back end to.
const TOLERANCE: f64 = 1e-3;
/// The probe reuses the neighbour lists from before the particles' last move, so it is only rough.
pub(crate) const PROBE_TOLERANCE: f64 = 0.02;
const SMOOTHING: f64 = 0.3;

/// Together these use every kernel of a window, and every kind of obstacle and goal.
const WINDOWS: [(&str, usize, &str); 4] = [
    ("every term, 2D", 2, "everything"),
    ("every term, 3D", 3, "everything"),
    ("crushed liquid", 3, "crushing"),
    ("substeps", 3, "substeps and drag and effort and shell and entering"),
];

#[derive(Debug)]
pub struct Agreement {
    pub name: String,
    /// The relative difference, or why there is none.
    pub difference: Result<f64>,
    pub tolerance: f64,
}

impl Agreement {
    pub fn holds(&self) -> bool {
        self.difference.as_ref().is_ok_and(|&difference| difference <= self.tolerance)
    }
}

/// Each check runs when it is asked for. One that fails does not stop the rest. Together they depend on
/// every kernel, which a test shows by breaking each in turn.
pub fn agreements(vulkan: &Vulkan) -> impl Iterator<Item = Agreement> {
    type Check = Box<dyn Fn(&Vulkan) -> Result<f64>>;
    let mut checks: Vec<(String, f64, Check)> = Vec::new();
    for (name, dimension, part) in WINDOWS {
        let check = move |vulkan: &Vulkan| gradient_difference(&case(dimension, part), vulkan);
        checks.push((format!("Gradient: {name}"), TOLERANCE, Box::new(check)));
    }
    let mut add = |name: &str, tolerance, check: fn(&Vulkan) -> Result<f64>| {
        checks.push((name.into(), tolerance, Box::new(check)));
    };
    add("Gradient: 9,000 particles", TOLERANCE, |vulkan| gradient_difference(&block(9000, 0.49), vulkan));
    add("Gradient: every term, a dispatch for each pass", TOLERANCE, |vulkan| {
        gradient_difference(&case(3, "everything"), &vulkan.clone().without_groups())
    });
    add("A step of the whole scene", TOLERANCE, |vulkan| step_difference(&case(3, "everything"), vulkan));
    add("Templates, replayed in the whole scene", TOLERANCE, scene::replay_difference);
    add("Counts, bounds and drains", 0.0, scene::census_and_drain_errors);
    add("The density near an emitter", PROBE_TOLERANCE, scene::probe_difference);
    add("The same bits again, from checkpoints", 0.0, |vulkan| {
        let case = case(3, "everything");
        let gradient = |tape_budget| Ok(case.try_evaluate(vulkan, tape_budget, SMOOTHING)?.1);
        Ok(relative_error(&gradient(0)?, &gradient(usize::MAX)?))
    });
    add("A window repeats the whole scene", TOLERANCE, |vulkan| window_drift(&case(3, "everything"), vulkan));
    checks.into_iter().map(move |(name, tolerance, check)| Agreement {
        name,
        tolerance,
        difference: check(vulkan),
    })
}

/// The largest of the relative differences in the gradient and in each term.
fn gradient_difference(case: &Case, device: &dyn Backend) -> Result<f64> {
    let (expected_terms, expected) = case.try_evaluate(&Cpu::fastest(), usize::MAX, SMOOTHING)?;
    let (terms, gradient) = case.try_evaluate(device, usize::MAX, SMOOTHING)?;
    let in_terms = terms.iter().zip(expected_terms).filter(|&(&term, expected)| term != expected);
    let differences = in_terms.map(|(term, expected)| ((term - expected) / expected).abs());
    // In this order NaN is the largest.
    Ok(differences.chain([relative_error(&gradient, &expected).abs()]).max_by(f64::total_cmp).unwrap_or(0.0))
}

fn step_difference(case: &Case, device: &dyn Backend) -> Result<f64> {
    let velocities_after = |backend: &dyn Backend| {
        let (mut positions, mut velocities) = case.start();
        backend.stepper(case.world.clone())?.advance(0, &mut positions, &mut velocities)?;
        Ok(widened(&velocities))
    };
    Ok(relative_error(&velocities_after(device)?, &velocities_after(&Cpu::fastest())?))
}

/// How far a window with no force, whose shell replays the whole scene, ends from where that does.
pub(crate) fn window_drift(whole: &Case, backend: &dyn Backend) -> Result<f64> {
    let mut stepper = backend.stepper(whole.world.clone())?;
    let (mut positions, mut velocities) = whole.start();
    let (free, shell): (Vec<u32>, Vec<u32>) = (0..positions.len() as u32).partition(|member| member % 7 < 4);
    let mut recorded = Vec::new();
    for index in 0..whole.problem.step_count() {
        stepper.advance(whole.problem.first_step + index, &mut positions, &mut velocities)?;
        let stages = (0..whole.world.material.stage_count()).map(|stage| stepper.stage(stage, &shell));
        recorded.push(stages.collect::<Result<_>>()?);
    }
    let window = with_problem(whole, |_, steps| {
        for (index, (step, driven)) in steps.iter_mut().zip(recorded).enumerate() {
            let source = |member: u32| match shell.binary_search(&member) {
                Ok(driven) => Source::Driven(driven as u32),
                Err(_) if index == 0 => Source::Entering(member),
                Err(_) => Source::Carried(member),
            };
            (step.sources, step.driven) = ((0..positions.len() as u32).map(source).collect(), driven);
            step.goals.clear();
        }
    });
    let mut rollout = backend.rollout(window.world.clone(), window.problem.clone(), 0)?;
    rollout.forward(&vec![DVec4::ZERO; window.frames.len()])?;
    let of_free =
        |all: &[Vec4]| widened(&free.iter().map(|&member| all[member as usize]).collect::<Vec<_>>());
    Ok(relative_error(&of_free(&rollout.final_positions()?), &of_free(&positions)))
}
