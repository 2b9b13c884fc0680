//! Cases with other particles or steps.

use std::sync::Arc;

use glam::{DVec3, Vec4, uvec3};
use spillway_core::geometry::scatter;

use super::cases::{Case, case, counted};
use crate::*;

pub(crate) fn with_problem(case: &Case, change: impl FnOnce(&mut LocalProblem, &mut Vec<LocalStep>)) -> Case {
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

/// Particles on a lattice ten deep, for one step. At a `spacing` of 0.5 they would be at rest.
pub(crate) fn block(count: u32, spacing: f64) -> Case {
    with_problem(&case(3, "walls"), |problem, steps| {
        let width = (count / 10).isqrt();
        let site = |k: u32| uvec3(k % width, k / width % 10, k / (10 * width)).as_dvec3() * spacing + 0.3;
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
