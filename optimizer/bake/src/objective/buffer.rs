//! One window's buffer term: the mean squared distance from the baseline around the window.

use std::ops::RangeInclusive;

use foldhash::HashSet;
use glam::DVec3;
use spillway_core::{Result, geometry::Bounds};
use spillway_solver::{Entry, Goal, Measure};

use crate::{
    edits::{Keyframe, KeyframeTarget, Target},
    simulation::State,
    window::{BUFFER_THICKNESS, Plan, Survey},
};

pub(crate) struct Buffer {
    outer: Bounds,
    /// The boxes of all the windows that are baked with it. Liquid in them is not held.
    windows: Vec<Bounds>,
    is_loop: bool,
    steps: RangeInclusive<usize>,
    /// What the edits ask to move; in a loop, that is all that passes through the window.
    exempt: HashSet<u32>,
    /// How many particles have been held, summed over the steps so far.
    entries: usize,
}

impl Buffer {
    /// For `plan`, which is one of `plans`. `keyframes` are those of them all.
    pub fn new(survey: &Survey, plan: &Plan, plans: &[Plan], keyframes: &[Vec<Keyframe>]) -> Self {
        let (settings, in_solver) =
            (&survey.setup.settings, |plan: &Plan| survey.setup.units.bounds(plan.bounds()));
        let last = keyframes.iter().flatten().map(Keyframe::last).max().unwrap_or(0);
        let (start, is_loop) = (plan.start_step(settings), survey.request(plan.index).is_loop());
        let of_edits = plans.iter().zip(keyframes).flat_map(|(plan, keyframes)| {
            keyframes.iter().filter(|keyframe| keyframe.edit < survey.request(plan.index).edits.len())
        });
        Self {
            outer: in_solver(plan).grown(BUFFER_THICKNESS),
            windows: plans.iter().map(in_solver).collect(),
            steps: start + 1..=if is_loop { last } else { last.min(start + plan.steps(settings)) },
            exempt: of_edits.flat_map(Keyframe::targets).map(|target| target.id).collect(),
            entries: 0,
            is_loop,
        }
    }

    /// For the step that ends with `state`, whose `free` members are each an index and an id. The goal
    /// has no weight until [`Self::average`].
    pub(super) fn goal(&mut self, term: usize, free: &[(u32, u32)], state: &State) -> Goal {
        let entry = |(id, at): (u32, DVec3)| {
            let member = free[free.binary_search_by_key(&id, |member| member.1).ok()?].0;
            Some(Entry { member, weight: 0.0, target: at.as_vec3() })
        };
        let entries: Vec<_> = self.held(state).into_iter().filter_map(entry).collect();
        self.entries += entries.len();
        Goal { term, measure: Measure::Position, entries }
    }

    /// Once every step has its goal, makes their sum a mean.
    pub(super) fn average(&self, term: usize, goals: &mut [Goal]) {
        let entries = goals.iter_mut().filter(|goal| goal.term == term).flat_map(|goal| &mut goal.entries);
        entries.for_each(|entry| entry.weight = 1.0 / self.entries as f32);
    }

    /// The particles that are held at the end, wanted where the survey has them.
    pub fn last_keyframe(mut self, survey: &Survey) -> Result<Keyframe> {
        let (end, mut held) = (*self.steps.end(), Vec::new());
        for step in if self.is_loop { *self.steps.start() } else { end }..=end {
            held = self.held(&*survey.record.state(step)?);
        }
        let weight = 1.0 / held.len() as f64;
        let targets = held.into_iter().map(|(id, at)| Target { id, weight, baseline: at, wanted: at });
        Ok(Keyframe::new(0, end..=end, KeyframeTarget::Positions(targets.collect())))
    }

    /// The id and the position of each particle that should stay as it is in `state`.
    fn held(&mut self, state: &State) -> Vec<(u32, DVec3)> {
        let particles = (0..state.len()).map(|row| (state.ids[row], state.position(row)));
        let (inside, around): (Vec<_>, Vec<_>) = particles
            .filter(|particle| self.steps.contains(&state.step) && self.outer.contains(particle.1))
            .partition(|particle| self.windows.iter().any(|bounds| bounds.contains(particle.1)));
        self.exempt.extend(inside.into_iter().map(|particle| particle.0).filter(|_| self.is_loop));
        around.into_iter().filter(|particle| !self.exempt.contains(&particle.0)).collect()
    }
}
