//! One window's buffer term: the mean squared distance from the baseline around the window.

use std::{collections::HashSet, ops::RangeInclusive};

use glam::DVec3;
use spillway_core::geometry::Bounds;
use spillway_runtime::Replay;
use spillway_solver::{Entry, Goal, Measure};

use super::{
    keyframe::{Aim, Keyframe},
    target::Target,
};
use crate::{
    scene::Settings,
    simulation::State,
    window::{BUFFER_THICKNESS, Plan, Recording},
};

pub(super) struct Buffer {
    term: usize,
    outer: Bounds,
    is_loop: bool,
    steps: RangeInclusive<usize>,
    /// What the edits ask to move; in a loop, that is all that passes through the window.
    exempt: HashSet<u32>,
    /// Over all steps so far.
    entries: usize,
    /// The member, id and baseline position of each particle that the latest step holds.
    held: Vec<(u32, u32, DVec3)>,
}

impl Buffer {
    /// `bounds` are the window's, in solver units. The recording ends at step `last`.
    pub fn new(
        term: usize,
        plan: &Plan,
        bounds: Bounds,
        settings: &Settings,
        last: usize,
        exempt: HashSet<u32>,
    ) -> Self {
        let (start, is_loop) = (plan.start_step(settings), plan.timing.replay == Replay::Loop);
        let end = if is_loop { last } else { last.min(start + plan.steps(settings)) };
        let outer = bounds.grown(BUFFER_THICKNESS);
        Self { term, outer, is_loop, steps: start + 1..=end, exempt, entries: 0, held: Vec::new() }
    }

    /// For the recording's latest step, which the baseline ends with `state`. Liquid in any of
    /// `windows` is not held. The goal has no weight until [`Self::weigh`].
    pub fn goal(&mut self, recording: &Recording, state: &State, windows: &[Bounds]) -> Option<Goal> {
        if !self.steps.contains(&recording.step) {
            return None;
        }
        let members = recording
            .free_members
            .iter()
            .filter_map(|&(member, id)| Some((member, id, state.position(state.row_of(id)?))));
        let (inside, around): (Vec<_>, Vec<_>) = members
            .filter(|member| self.outer.contains(member.2))
            .partition(|member| windows.iter().any(|bounds| bounds.contains(member.2)));
        self.exempt.extend(inside.into_iter().map(|member| member.1).filter(|_| self.is_loop));
        self.held = around.into_iter().filter(|member| !self.exempt.contains(&member.1)).collect();
        self.entries += self.held.len();
        let entries =
            self.held.iter().map(|&(member, _, at)| Entry { member, weight: 0.0, target: at.as_vec3() });
        Some(Goal { term: self.term, measure: Measure::Position, entries: entries.collect() })
    }

    /// Once every step has its goal, makes their sum a mean.
    pub fn weigh(&self, goals: &mut [Goal]) {
        let entries =
            goals.iter_mut().filter(|goal| goal.term == self.term).flat_map(|goal| &mut goal.entries);
        entries.for_each(|entry| entry.weight = 1.0 / self.entries as f32);
    }

    /// The particles that are held at the end, wanted where the baseline has them.
    pub fn keyframe(&self) -> Keyframe {
        let (end, weight) = (*self.steps.end(), 1.0 / self.held.len() as f64);
        let targets = self.held.iter().map(|&(_, id, at)| Target { id, weight, baseline: at, wanted: at });
        Keyframe { edit: 0, since: end, step: end, weight: 1.0, aim: Aim::Positions(targets.collect()) }
    }
}
