//! Puts the keyframes and the buffer term on a recording, which makes the back end's problem.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use glam::{DVec3, Vec3};
use spillway_runtime::{Grid, Replay};

use super::{
    keyframe::{Aim, Keyframe},
    target::Target,
};
use crate::{
    geometry::Bounds,
    scene::Weights,
    simulation::{Setup, Units},
    solver::{CellGrid, Entry, Goal, LocalProblem, Measure, NodeGrid},
    window::{BUFFER_THICKNESS, Plan, Recording, Survey},
};

/// A window's terms are one for each sort of aim, and then these.
pub(super) const GUIDE: usize = Aim::SORTS;
pub(super) const BUFFER: usize = GUIDE + 1;
pub(super) const TERMS: usize = BUFFER + 1;
/// In particle radii: liquid is steered this far clear of a keep-out region.
const KEEP_OUT_MARGIN: f64 = 2.0;

/// Windows that are optimized together, as one run of the scene sees them. It holds all that the
/// objective needs of the survey, whose footage can then make room for the tapes.
pub(crate) struct Localized {
    pub problem: LocalProblem,
    pub particles: usize,
    /// For each window, the buffer's particles at its end, wanted where the baseline has them.
    pub buffers: Vec<Keyframe>,
    /// Where the members go in the baseline.
    pub(super) bounds: Bounds,
    pub(super) setup: Arc<Setup>,
    pub(super) demands: Vec<Demand>,
}

/// What one window's edits ask for.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub weights: Weights,
    /// See [`asked_distance`].
    pub distance: f64,
    /// The steps that the liquid has for it.
    pub steps: usize,
}

pub(super) fn node_grid(grid: &Grid, units: &Units) -> NodeGrid {
    NodeGrid { bounds: units.bounds(Bounds::from(grid)), nodes: grid.nodes.into(), kernel: grid.kernel }
}

impl Localized {
    pub fn new(survey: &Survey, plans: &[Plan], keyframes: &[Vec<Keyframe>]) -> Self {
        let setup = &survey.setup;
        let first = plans.iter().map(|plan| plan.start_step(&setup.settings)).min().unwrap_or(0);
        let (mut needed, mut last) = (HashMap::<u32, usize>::new(), first);
        for keyframe in keyframes.iter().flatten() {
            last = last.max(keyframe.step);
            for target in keyframe.aim.targets() {
                let until = needed.entry(target.id).or_default();
                *until = keyframe.step.max(*until);
            }
        }
        let grids: Vec<_> = plans.iter().map(|plan| node_grid(&plan.grid, &setup.units)).collect();
        let boxes: Vec<_> = grids.iter().map(|grid| grid.bounds).collect();
        let mut recording = Recording::cut(&survey.footage, &boxes, first..last, &needed);

        let mut buffers = Vec::new();
        for (window, (plan, keyframes)) in plans.iter().zip(keyframes).enumerate() {
            add_edits(&mut recording, keyframes, window * TERMS, setup.radius());
            buffers.push(add_buffer(
                &mut recording,
                survey,
                plan,
                &boxes,
                window,
                needed.keys().copied().collect(),
            ));
        }
        let (particles, bounds) = (recording.particles(), recording.bounds);
        let cells = CellGrid::covering(bounds, particles, setup.settings.dimension);
        let problem = LocalProblem {
            first_step: first,
            steps: recording.steps,
            grids,
            cells,
            term_count: plans.len() * TERMS,
        };
        let demand = |(plan, keyframes): (&Plan, &Vec<Keyframe>)| {
            let request = survey.request(plan.index);
            let steps = Plan::nominal_steps(request, plan.steps(&setup.settings));
            Demand { weights: request.weights, distance: asked_distance(keyframes, survey, steps), steps }
        };
        let demands = plans.iter().zip(keyframes).map(demand).collect();
        Self { problem, particles, buffers, bounds, setup: setup.clone(), demands }
    }
}

/// Each term is a weighted mean over its keyframes.
fn add_edits(recording: &mut Recording, keyframes: &[Keyframe], first_term: usize, radius: f64) {
    for keyframe in keyframes {
        let (sort, step) = (keyframe.aim.sort(), keyframe.step);
        let share = keyframe.weight
            / keyframes
                .iter()
                .filter(|other| other.aim.sort() == sort)
                .map(|other| other.weight)
                .sum::<f64>();
        let entry = |target: &Target| {
            Some(Entry {
                member: recording.free_member(step, target.id)?,
                weight: (share * target.weight) as f32,
                target: target.wanted.as_vec3(),
            })
        };
        let entries: Vec<_> = keyframe.aim.targets().iter().filter_map(entry).collect();
        let term = first_term + sort;
        match &keyframe.aim {
            Aim::Positions(_) => recording.add_goal(step, Goal { term, measure: Measure::Position, entries }),
            Aim::Velocities(_) => {
                recording.add_goal(step, Goal { term, measure: Measure::Velocity, entries })
            }
            Aim::KeepOut(region) => {
                for step in keyframe.since..=step {
                    let entries = recording
                        .free_members(step)
                        .map(|(member, _)| Entry { member, weight: share as f32, target: Vec3::ZERO })
                        .collect();
                    recording.add_goal(
                        step,
                        Goal {
                            term,
                            measure: Measure::KeepOut { region: *region, margin: KEEP_OUT_MARGIN * radius },
                            entries,
                        },
                    );
                }
            }
            Aim::Density(density) => {
                let measure = Measure::Density {
                    grid: density.grid,
                    target: density.density.clone(),
                    scale: share * density.scale(),
                };
                recording.add_goal(
                    step,
                    Goal {
                        term,
                        measure,
                        entries: entries
                            .iter()
                            .map(|&entry| Entry { weight: density.mass as f32, ..entry })
                            .collect(),
                    },
                );
                recording
                    .add_goal(step, Goal { term: first_term + GUIDE, measure: Measure::Position, entries });
            }
        }
    }
}

/// The mean squared distance from the baseline in the buffer. `exempt` liquid is what the edits ask
/// to move; in a loop, that is all that passes through the window.
fn add_buffer(
    recording: &mut Recording,
    survey: &Survey,
    plan: &Plan,
    boxes: &[Bounds],
    window: usize,
    mut exempt: HashSet<u32>,
) -> Keyframe {
    let (outer, is_loop) = (boxes[window].grown(BUFFER_THICKNESS), plan.timing.replay == Replay::Loop);
    let start = plan.start_step(&survey.setup.settings);
    let recorded = recording.first_step + recording.steps.len();
    let end = if is_loop { recorded } else { recorded.min(start + plan.steps(&survey.setup.settings)) };
    let mut held: Vec<Vec<(u32, u32, DVec3)>> = Vec::new();
    for step in start + 1..=end {
        let state = survey.footage.state(step);
        let members = recording
            .free_members(step)
            .filter_map(|(member, id)| Some((member, id, state.position(state.row_of(id)?))));
        let (inside, around): (Vec<_>, Vec<_>) = members
            .filter(|member| outer.contains(member.2))
            .partition(|member| boxes.iter().any(|bounds| bounds.contains(member.2)));
        exempt.extend(inside.into_iter().map(|member| member.1).filter(|_| is_loop));
        held.push(around.into_iter().filter(|member| !exempt.contains(&member.1)).collect());
    }
    let weight = 1.0 / held.iter().map(Vec::len).sum::<usize>().max(1) as f32;
    for (step, held) in (start + 1..).zip(&held) {
        let entries =
            held.iter().map(|&(member, _, at)| Entry { member, weight, target: at.as_vec3() }).collect();
        recording.add_goal(step, Goal { term: window * TERMS + BUFFER, measure: Measure::Position, entries });
    }
    let at_end = held.pop().unwrap_or_default();
    let targets = at_end.iter().map(|&(_, id, at)| Target {
        id,
        weight: 1.0 / at_end.len() as f64,
        baseline: at,
        wanted: at,
    });
    Keyframe { edit: 0, since: end, step: end, weight: 1.0, aim: Aim::Positions(targets.collect()) }
}

/// How far a window's keyframes ask liquid to move, in solver units: their RMS, and at least a radius.
fn asked_distance(keyframes: &[Keyframe], survey: &Survey, steps: usize) -> f64 {
    let square = |keyframe: &Keyframe| {
        let misses: f64 = keyframe
            .aim
            .targets()
            .iter()
            .map(|target| target.weight * target.wanted.distance_squared(target.baseline))
            .sum();
        match &keyframe.aim {
            Aim::Velocities(_) => misses * (steps as f64 / 2.0).powi(2),
            Aim::KeepOut(region) => {
                let states = (keyframe.since..=keyframe.step).map(|step| survey.footage.state(step));
                let distances = states.flat_map(|state| {
                    (0..state.len()).map(|row| region.nearest(state.position(row)).distance)
                });
                let depths: Vec<_> = distances
                    .filter(|&distance| distance < 0.0)
                    .map(|distance| (1.0 - distance).powi(2))
                    .collect();
                depths.iter().sum::<f64>() / depths.len().max(1) as f64
            }
            _ => misses,
        }
    };
    (keyframes.iter().map(square).sum::<f64>() / keyframes.len() as f64).sqrt().max(survey.setup.radius())
}
