//! Windows that are unusual in their particles, not in their physics.

use std::sync::Arc;

use glam::{DVec3, UVec3, Vec4, dvec3};
use spillway_core::geometry::scatter;

use super::cases::{Case, case, counted};
use crate::*;

pub(super) fn with_problem(case: &Case, change: impl FnOnce(&mut LocalProblem, &mut Vec<LocalStep>)) -> Case {
    let mut problem = LocalProblem {
        steps: Box::new(Vec::new()),
        members: Vec::new(),
        grids: case.problem.grids.clone(),
        ..*case.problem
    };
    let mut steps = (0..case.problem.step_count()).map(|index| case.step(index)).collect();
    change(&mut problem, &mut steps);
    (problem.members, problem.steps) = counted(steps);
    let node = |index: usize| (scatter(index as u64) * 0.01).extend(0.0);
    let frames = (0..problem.step_count() * problem.frame_len()).map(node).collect();
    Case { name: case.name.clone(), world: case.world.clone(), problem: Arc::new(problem), frames }
}

/// 9,000 particles and a fine grid.
pub(super) fn large(spacing: f64) -> Case {
    with_problem(&block(9000, spacing), |problem, _| problem.grids[0].nodes = UVec3::splat(81))
}

/// Particles on a lattice, for one step. At a `spacing` of 0.5 they would be at rest.
pub(super) fn block(count: u32, spacing: f64) -> Case {
    with_problem(&case(3, "walls"), |problem, steps| {
        let site = |k: u32| dvec3((k % 30).into(), (k / 30 % 10).into(), (k / 300).into()) * spacing + 0.3;
        let sites: Vec<_> = (0..count).map(|k| (site(k) + scatter(k.into()) * 0.03).as_vec3()).collect();
        let entries = (0..).zip(&sites).map(|(member, &at)| Entry { member, weight: 1.0, target: at + 0.5 });
        *steps = vec![LocalStep {
            sources: (0..count).map(Source::Entering).collect(),
            entering: sites.iter().map(|at| [at.extend(0.0), Vec4::ZERO]).collect(),
            driven: Vec::new(),
            goals: vec![Goal { term: 0, measure: Measure::Position, entries: entries.collect() }],
        }];
        problem.grids[0].bounds.max = DVec3::splat(16.0);
        problem.cells = CellGrid::covering(problem.grids[0].bounds, sites.len(), 3);
    })
}

/// Every tenth particle starts on the next one, with its velocity. The walls keep them under pressure.
pub(super) fn with_twins() -> Case {
    with_problem(&case(3, "walls"), |_, steps| {
        steps[0].entering.chunks_exact_mut(10).for_each(|ten| ten[0] = ten[1]);
    })
}
