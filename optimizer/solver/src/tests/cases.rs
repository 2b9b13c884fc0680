//! The cases that the tests go through: one for each part of the solver, and some unusual ones.

use glam::{DVec4, UVec3};

pub(super) use crate::check::{
    cases::{Case, TERMS, case, dot, relative_error},
    variations::{block, with_problem},
};
use crate::{Backend, Rollout};

impl Case {
    pub fn rollout(&self, backend: &dyn Backend, tape_budget: usize) -> Box<dyn Rollout> {
        backend.rollout(self.world.clone(), self.problem.clone(), tape_budget).unwrap()
    }

    pub fn evaluate(
        &self,
        backend: &dyn Backend,
        tape_budget: usize,
        smoothing: f64,
    ) -> (Vec<f64>, Vec<DVec4>) {
        self.try_evaluate(backend, tape_budget, smoothing).unwrap()
    }
}

const PARTS: [&str; 28] = [
    "density",
    "artificial pressure",
    "surface tension",
    "viscosity",
    "vorticity",
    "walls",
    "box",
    "capsule",
    "cylinder",
    "mesh",
    "moving",
    "entering",
    "shell",
    "gaussian",
    "velocity goal",
    "keep-out goal",
    "density goal",
    "outside goal",
    "drag",
    "effort",
    "drag and effort",
    "hollow",
    "crushing",
    "walls and friction",
    "moving and capsule and friction",
    "speed limit",
    "substeps",
    "substeps and drag and effort and shell and entering and moving",
];

pub(super) fn all_cases() -> impl Iterator<Item = Case> {
    [2, 3].into_iter().flat_map(|dimension| {
        let parts = PARTS.into_iter().chain(["everything"]);
        parts
            .filter(move |&part| dimension == 3 || !["cylinder", "mesh"].contains(&part))
            .map(move |part| case(dimension, part))
    })
}

/// 9,000 particles and a fine grid.
pub(super) fn large(spacing: f64) -> Case {
    with_problem(&block(9000, spacing), |problem, _| problem.grids[0].nodes = UVec3::splat(81))
}

/// Every tenth particle starts on the next one, with its velocity. The walls keep them under pressure.
pub(super) fn with_twins() -> Case {
    with_problem(&case(3, "walls"), |_, steps| {
        steps[0].entering.chunks_exact_mut(10).for_each(|ten| ten[0] = ten[1]);
    })
}
