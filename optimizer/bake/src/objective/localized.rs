//! Puts the keyframes and the buffer term on a recording, which makes the back end's problem.

use std::sync::Arc;

use foldhash::HashMap;
use spillway_core::{Diagnostic, Result, geometry::Bounds};
use spillway_runtime::Grid;
use spillway_solver::{CellGrid, LocalProblem, NodeGrid};

use super::{Buffer, Demand};
use crate::{
    edits::{Keyframe, Members, Term},
    simulation::{Setup, Units},
    spill::{SpillStore, SpilledSteps},
    window::{BUFFER_THICKNESS, Cutter, Plan, Survey},
};

/// Windows that are optimized together, as one run of the scene sees them. It holds all that the
/// objective needs of the survey, which can then be dropped.
pub(crate) struct Localized {
    pub problem: LocalProblem,
    /// It is set if the recording could not be kept within its memory budget.
    pub warning: Option<Diagnostic>,
    /// The bytes of the steps and of their record. The record counts too, since the allocator may keep its memory.
    pub(super) held_bytes: usize,
    /// Where the members go in the record.
    pub(super) bounds: Bounds,
    pub(super) setup: Arc<Setup>,
}

pub(super) fn node_grid(grid: &Grid, units: &Units) -> NodeGrid {
    NodeGrid { bounds: units.bounds(Bounds::from(grid)), nodes: grid.nodes.into(), kernel: grid.kernel }
}

impl Localized {
    pub fn new(
        survey: &Survey,
        plans: &[Plan],
        keyframes: &[Vec<Keyframe>],
        demands: &[Demand],
    ) -> Result<Self> {
        let (setup, record) = (&survey.setup, &survey.record);
        let first = plans.iter().map(|plan| plan.start_step(&setup.settings)).min().unwrap_or(0);
        let (mut needed, mut last) = (HashMap::<u32, usize>::default(), first);
        for keyframe in keyframes.iter().flatten() {
            last = last.max(keyframe.last());
            for target in keyframe.targets() {
                let until = needed.entry(target.id).or_default();
                *until = keyframe.last().max(*until);
            }
        }
        let grids: Vec<_> = plans.iter().map(|plan| node_grid(&plan.grid, &setup.units)).collect();
        let boxes: Vec<_> = grids.iter().map(|grid| grid.bounds).collect();
        let mut windows = Vec::new();
        let mut term_count = 0;
        for ((plan, own), demand) in plans.iter().zip(keyframes).zip(demands) {
            let terms = term_count..term_count + demand.term_count();
            term_count = terms.end;
            windows.push((
                terms,
                Buffer::new(survey, plan, plans, keyframes),
                shares(own),
                vec![None; demand.term_count()],
            ));
        }

        let mut cutter = Cutter::new(record, &boxes, first, &needed);
        let (mut store, mut steps, mut members) =
            (SpillStore::new(record.store.room()), Vec::new(), Vec::new());
        while cutter.step < last {
            let mut local = cutter.cut()?;
            let (state, free) = (&*record.state(cutter.step)?, &cutter.free_members[..]);
            for (window, (terms, buffer, shares, outsides)) in windows.iter_mut().enumerate() {
                let members = Members {
                    free,
                    state,
                    reach: boxes[window].grown(BUFFER_THICKNESS).flattened(setup.settings.dimension),
                };
                for (keyframe, &share) in keyframes[window].iter().zip(&*shares) {
                    // An edit's keyframes have one region, so they share its grid.
                    let outside = &mut outsides[keyframe.edit];
                    local.goals.extend(keyframe.goals(
                        &members,
                        terms.start + keyframe.edit * Term::COUNT,
                        share,
                        setup,
                        outside,
                    ));
                }
                local.goals.push(buffer.goal(terms.end - 1, free, state));
            }
            local.goals.retain(|goal| !goal.entries.is_empty());
            members.push(local.sources.len());
            steps.push(store.put(local));
        }
        for step in &mut steps {
            store.change(step, |local| {
                windows
                    .iter()
                    .for_each(|(terms, buffer, ..)| buffer.average(terms.end - 1, &mut local.goals));
            })?;
        }

        let (particles, bounds) = (members.iter().copied().max().unwrap_or(0), cutter.bounds);
        let has_drag = plans.iter().any(|plan| plan.has_drag);
        Ok(Self {
            problem: LocalProblem {
                first_step: first,
                steps: Box::new(SpilledSteps(steps)),
                cells: CellGrid::covering(bounds, particles, setup.settings.dimension),
                term_count: term_count + 1,
                // Force and drag cancel each other, so only their sum tells what the liquid feels.
                effort_term: has_drag.then_some(term_count),
                has_drag,
                members,
                grids,
            },
            warning: record.store.warning().or(store.warning()),
            held_bytes: record.store.held() + store.held(),
            setup: setup.clone(),
            bounds,
        })
    }

    /// The most particles in any step.
    pub fn particles(&self) -> usize {
        self.problem.members.iter().copied().max().unwrap_or(0)
    }
}

/// Each keyframe's share of its edit, so that an edit's term is a mean over its keyframes.
fn shares(keyframes: &[Keyframe]) -> Vec<f64> {
    let mut counts = HashMap::<usize, f64>::default();
    keyframes.iter().for_each(|keyframe| *counts.entry(keyframe.edit).or_default() += 1.0);
    keyframes.iter().map(|keyframe| 1.0 / counts[&keyframe.edit]).collect()
}
