//! Cuts a localized simulation from a record, a step at a time.
//!
//! A particle is free from the step at which the baseline first has it in a window or its buffer,
//! and stays free. Every neighbour of a free particle that is not free itself is driven: it replays
//! the baseline at each stage of each step. So with no force, the free ones repeat the baseline exactly.

use foldhash::HashMap;
use spillway_core::{Result, geometry::Bounds};
use spillway_solver::{LocalStep, Source};

use super::BUFFER_THICKNESS;
use crate::simulation::{BaselineRecord, is_in_any, rows_around};

pub(crate) struct Cutter<'a> {
    record: &'a BaselineRecord,
    regions: Vec<Bounds>,
    needed: &'a HashMap<u32, usize>,
    /// Where the latest cut ends.
    pub step: usize,
    /// The index and id of each member that is free in it, in rising order.
    pub free_members: Vec<(u32, u32)>,
    /// Where the members have gone in the baseline.
    pub bounds: Bounds,
}

impl<'a> Cutter<'a> {
    /// `windows` are in solver units. `needed` has the last keyframe of each particle that an edit
    /// names: a drain that takes it in the baseline may miss it once it is steered.
    pub fn new(
        record: &'a BaselineRecord,
        windows: &[Bounds],
        step: usize,
        needed: &'a HashMap<u32, usize>,
    ) -> Self {
        let regions = windows.iter().map(|window| window.grown(BUFFER_THICKNESS)).collect();
        Self { record, regions, needed, step, free_members: Vec::new(), bounds: Bounds::EMPTY }
    }

    /// The next step, with no goals yet.
    pub fn cut(&mut self) -> Result<LocalStep> {
        let (details, before) = self.record.step(self.step)?;
        let is_needed = |id: u32| {
            before.row_of(id).is_some() || self.needed.get(&id).is_some_and(|&last| last > self.step)
        };
        let carried = self.free_members.iter().filter(|member| is_needed(member.1));
        let mut members: Vec<_> = carried.map(|&(member, id)| (id, Source::Carried(member))).collect();
        let mut is_free = vec![false; before.len()];
        members.iter().filter_map(|member| before.row_of(member.0)).for_each(|row| is_free[row] = true);

        let mut local = LocalStep { driven: vec![Vec::new(); details.stages.len()], ..LocalStep::default() };
        for row in before.rows_where(|row| !is_free[row] && is_in_any(&self.regions, before.positions[row])) {
            let row = row as usize;
            members.push((before.ids[row], Source::Entering(local.entering.len() as u32)));
            local.entering.push([before.positions[row], before.velocities[row]]);
            is_free[row] = true;
        }
        for row in rows_around(&details.cells, (0..before.len()).filter(|&row| is_free[row])) {
            self.bounds = self.bounds.union(Bounds::around([before.position(row as usize)]));
            if !is_free[row as usize] {
                let staged =
                    details.staged_rows.binary_search(&row).expect("only free particles lack stages");
                members.push((before.ids[row as usize], Source::Driven(local.driven[0].len() as u32)));
                local
                    .driven
                    .iter_mut()
                    .zip(&details.stages)
                    .for_each(|(driven, stage)| driven.push(stage[staged]));
            }
        }
        members.sort_unstable_by_key(|member| member.0);
        let free = (0..).zip(&members).filter(|(_, (_, source))| !matches!(source, Source::Driven(_)));
        self.free_members = free.map(|(member, &(id, _))| (member, id)).collect();
        self.step += 1;
        Ok(LocalStep { sources: members.iter().map(|member| member.1).collect(), ..local })
    }
}
