//! Puts the keyframes and the buffer term on a recording, which makes the back end's problem.

use std::{collections::HashMap, sync::Arc};

use glam::Vec3;
use spillway_core::{Result, geometry::Bounds};
use spillway_runtime::Grid;
use spillway_solver::{CellGrid, Entry, Goal, LocalProblem, Measure, NodeGrid};

use super::{
    buffer::Buffer,
    keyframe::{Aim, Keyframe},
    target::Target,
};
use crate::{
    scene::Weights,
    shelf::{Shelf, ShelvedSteps},
    simulation::{Setup, Units},
    window::{Plan, Recording, Survey},
};

/// A window's terms are one for each sort of aim, and then these.
pub(super) const GUIDE: usize = Aim::SORTS;
pub(super) const BUFFER: usize = GUIDE + 1;
pub(super) const TERMS: usize = BUFFER + 1;
/// In particle radii: liquid is steered this far clear of a keep-out region.
const KEEP_OUT_MARGIN: f64 = 2.0;

/// Windows that are optimized together, as one run of the scene sees them. It holds all that the
/// objective needs of the survey, whose footage can then be dropped.
pub(crate) struct Localized {
    pub problem: LocalProblem,
    pub particles: usize,
    /// For each window, the buffer's particles at its end, wanted where the baseline has them.
    pub buffers: Vec<Keyframe>,
    /// If the recording could not be kept within its room.
    pub warning: Option<String>,
    /// The memory of the recording and of its footage, which the allocator may keep once it is freed.
    pub(super) held_bytes: usize,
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
    pub fn new(survey: &Survey, plans: &[Plan], keyframes: &[Vec<Keyframe>]) -> Result<Self> {
        let (setup, footage) = (&survey.setup, &survey.footage);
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
        let buffer = |(window, plan): (usize, &Plan)| {
            let exempt = needed.keys().copied().collect();
            Buffer::new(window * TERMS + BUFFER, plan, boxes[window], &setup.settings, last, exempt)
        };
        let mut buffers: Vec<_> = plans.iter().enumerate().map(buffer).collect();

        let mut recording = Recording::new(footage, &boxes, first, &needed);
        let (mut shelf, mut steps, mut members) = (Shelf::new(footage.shelf.room()), Vec::new(), Vec::new());
        while recording.step < last {
            let mut local = recording.cut()?;
            let baseline = footage.state(recording.step)?;
            for (window, (keyframes, buffer)) in keyframes.iter().zip(&mut buffers).enumerate() {
                local.goals.extend(edit_goals(&recording, keyframes, window * TERMS, setup.radius()));
                local.goals.extend(buffer.goal(&recording, &baseline, &boxes));
            }
            local.goals.retain(|goal| !goal.entries.is_empty());
            members.push(local.sources.len());
            steps.push(shelf.put(local));
        }
        for step in &mut steps {
            shelf.change(step, |local| buffers.iter().for_each(|buffer| buffer.weigh(&mut local.goals)))?;
        }

        let (particles, bounds) = (members.iter().copied().max().unwrap_or(0), recording.bounds);
        let cells = CellGrid::covering(bounds, particles, setup.settings.dimension);
        let demand = |(plan, keyframes): (&Plan, &Vec<Keyframe>)| {
            let request = survey.request(plan.index);
            let steps = Plan::nominal_steps(request, plan.steps(&setup.settings));
            Ok(Demand {
                weights: request.weights,
                distance: asked_distance(keyframes, survey, steps)?,
                steps,
            })
        };
        Ok(Self {
            problem: LocalProblem {
                first_step: first,
                steps: Box::new(ShelvedSteps(steps)),
                members,
                grids,
                cells,
                term_count: plans.len() * TERMS,
                has_drag: false,
                effort_term: None,
            },
            buffers: buffers.iter().map(Buffer::keyframe).collect(),
            warning: footage.shelf.warning().or(shelf.warning()),
            held_bytes: footage.shelf.held() + shelf.held(),
            demands: plans.iter().zip(keyframes).map(demand).collect::<Result<_>>()?,
            setup: setup.clone(),
            particles,
            bounds,
        })
    }
}

/// Those of the recording's latest step. Each term is a weighted mean over its keyframes.
fn edit_goals(recording: &Recording, keyframes: &[Keyframe], first_term: usize, radius: f64) -> Vec<Goal> {
    let is_due = |keyframe: &&Keyframe| match keyframe.aim {
        Aim::KeepOut(_) => (keyframe.since..=keyframe.step).contains(&recording.step),
        _ => keyframe.step == recording.step,
    };
    let mut goals = Vec::new();
    for keyframe in keyframes.iter().filter(is_due) {
        let sort = keyframe.aim.sort();
        let alike = keyframes.iter().filter(|other| other.aim.sort() == sort);
        let share = keyframe.weight / alike.map(|other| other.weight).sum::<f64>();
        let entry = |target: &Target| {
            Some(Entry {
                member: recording.free_member(target.id)?,
                weight: (share * target.weight) as f32,
                target: target.wanted.as_vec3(),
            })
        };
        let entries: Vec<_> = keyframe.aim.targets().iter().filter_map(entry).collect();
        let term = first_term + sort;
        match &keyframe.aim {
            Aim::Positions(_) => goals.push(Goal { term, measure: Measure::Position, entries }),
            Aim::Velocities(_) => goals.push(Goal { term, measure: Measure::Velocity, entries }),
            Aim::KeepOut(region) => {
                let measure = Measure::KeepOut { region: *region, margin: KEEP_OUT_MARGIN * radius };
                let entry = |&(member, _)| Entry { member, weight: share as f32, target: Vec3::ZERO };
                goals.push(Goal {
                    term,
                    measure,
                    entries: recording.free_members.iter().map(entry).collect(),
                });
            }
            Aim::Density(density) => {
                let measure = Measure::Density {
                    grid: density.grid,
                    target: density.density[..].into(),
                    scale: share * density.scale(),
                };
                let masses = entries.iter().map(|&entry| Entry { weight: density.mass as f32, ..entry });
                goals.push(Goal { term, measure, entries: masses.collect() });
                goals.push(Goal { term: first_term + GUIDE, measure: Measure::Position, entries });
            }
        }
    }
    goals
}

/// How far a window's keyframes ask liquid to move, in solver units: their RMS, and at least a radius.
fn asked_distance(keyframes: &[Keyframe], survey: &Survey, steps: usize) -> Result<f64> {
    let square = |keyframe: &Keyframe| {
        let misses: f64 = keyframe
            .aim
            .targets()
            .iter()
            .map(|target| target.weight * target.wanted.distance_squared(target.baseline))
            .sum();
        Ok(match &keyframe.aim {
            Aim::Velocities(_) => misses * (steps as f64 / 2.0).powi(2),
            Aim::KeepOut(region) => {
                let (mut squares, mut count) = (0.0, 0_usize);
                for step in keyframe.since..=keyframe.step {
                    let state = survey.footage.state(step)?;
                    let distances = (0..state.len()).map(|row| region.nearest(state.position(row)).distance);
                    for distance in distances.filter(|&distance| distance < 0.0) {
                        (squares, count) = (squares + (1.0 - distance).powi(2), count + 1);
                    }
                }
                squares / count.max(1) as f64
            }
            _ => misses,
        })
    };
    let squares = keyframes.iter().map(square).sum::<Result<f64>>()?;
    Ok((squares / keyframes.len() as f64).sqrt().max(survey.setup.radius()))
}
