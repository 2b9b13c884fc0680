//! Cuts a localized simulation from footage.
//!
//! A particle is free from the step at which the baseline first has it in a window or its buffer,
//! and stays free. Every neighbour of a free particle that is not free itself is driven: it replays
//! the baseline at each stage of each step. So with no force, the free ones repeat the baseline exactly.

use std::collections::HashMap;

use super::{
    BUFFER_THICKNESS, Footage,
    footage::{Take, is_in_any, rows_around},
};
use crate::{
    geometry::Bounds,
    simulation::State,
    solver::{Goal, LocalStep, Source},
};

pub(crate) struct Recording {
    pub first_step: usize,
    pub steps: Vec<LocalStep>,
    /// The id of each member, step by step.
    ids: Vec<Vec<u32>>,
    /// Where the members go in the baseline.
    pub bounds: Bounds,
}

impl Recording {
    /// `windows` are in solver units. `needed` has the last keyframe of each particle that an edit
    /// names: a drain that takes it in the baseline may miss it once it is steered.
    pub fn cut(
        footage: &Footage,
        windows: &[Bounds],
        steps: std::ops::Range<usize>,
        needed: &HashMap<u32, usize>,
    ) -> Self {
        let regions: Vec<_> = windows.iter().map(|window| window.grown(BUFFER_THICKNESS)).collect();
        let mut recording =
            Self { first_step: steps.start, steps: Vec::new(), ids: Vec::new(), bounds: Bounds::EMPTY };
        for step in steps {
            let (take, before) = (&footage.takes[step - footage.first_step], footage.before(step));
            let is_needed =
                |id: &u32| before.row_of(*id).is_some() || needed.get(id).is_some_and(|&last| last > step);
            let carried = recording.free_members(step).filter(|(_, id)| is_needed(id)).collect();
            recording.push(take, &before, &regions, carried);
        }
        recording
    }

    fn push(&mut self, take: &Take, before: &State, regions: &[Bounds], carried: Vec<(u32, u32)>) {
        let mut members: Vec<_> =
            carried.into_iter().map(|(member, id)| (id, Source::Carried(member))).collect();
        let mut is_free = vec![false; before.len()];
        members.iter().filter_map(|member| before.row_of(member.0)).for_each(|row| is_free[row] = true);

        let mut local = LocalStep { driven: vec![Vec::new(); take.stages.len()], ..LocalStep::default() };
        for row in before.rows_where(|row| !is_free[row] && is_in_any(regions, before.positions[row])) {
            let row = row as usize;
            members.push((before.ids[row], Source::Entering(local.entering.len() as u32)));
            local.entering.push([before.positions[row], before.velocities[row]]);
            is_free[row] = true;
        }
        for row in rows_around(&take.cells, (0..before.len()).filter(|&row| is_free[row])) {
            self.bounds = self.bounds.union(Bounds::around([before.position(row as usize)]));
            if !is_free[row as usize] {
                let staged = take.staged_rows.binary_search(&row).expect("only free particles lack stages");
                members.push((before.ids[row as usize], Source::Driven(local.driven[0].len() as u32)));
                local
                    .driven
                    .iter_mut()
                    .zip(&take.stages)
                    .for_each(|(driven, stage)| driven.push(stage[staged]));
            }
        }
        members.sort_unstable_by_key(|member| member.0);
        let (ids, sources) = members.into_iter().unzip();
        self.ids.push(ids);
        self.steps.push(LocalStep { sources, ..local });
    }

    /// The index and id of each member that is free in the step that ends at `step`.
    pub fn free_members(&self, step: usize) -> impl Iterator<Item = (u32, u32)> {
        let members = self
            .index_ending_at(step)
            .into_iter()
            .flat_map(|index| self.steps[index].sources.iter().zip(&self.ids[index]));
        (0..)
            .zip(members)
            .filter(|(_, (source, _))| !matches!(source, Source::Driven(_)))
            .map(|(member, (_, &id))| (member, id))
    }

    pub fn free_member(&self, step: usize, id: u32) -> Option<u32> {
        let index = self.index_ending_at(step)?;
        let member = self.ids[index].binary_search(&id).ok()?;
        (!matches!(self.steps[index].sources[member], Source::Driven(_))).then_some(member as u32)
    }

    pub fn add_goal(&mut self, step: usize, goal: Goal) {
        if let Some(index) = self.index_ending_at(step).filter(|_| !goal.entries.is_empty()) {
            self.steps[index].goals.push(goal);
        }
    }

    fn index_ending_at(&self, step: usize) -> Option<usize> {
        step.checked_sub(self.first_step + 1).filter(|&index| index < self.steps.len())
    }

    /// The most members in any step.
    pub fn particles(&self) -> usize {
        self.ids.iter().map(Vec::len).max().unwrap_or(0)
    }
}
