//! What the baseline did in and around some boxes over some steps, in enough detail to cut any
//! shorter or smaller window from. Its size follows the particles there, not the scene's.

use std::{borrow::Cow, ops::Range};

use foldhash::HashSet;
use glam::{IVec3, Vec4};
use spillway_core::{Result, geometry::Bounds};

use super::{State, StepView, widen};
use crate::spill::{ArrayVisitor, SpillStore, Spillable, Stored};

pub(crate) struct BaselineRecord {
    /// Particles are followed from when they first enter one of these.
    regions: Vec<Bounds>,
    /// Particles in these are free in every window that will be cut, so their stages are not kept.
    cores: Vec<Bounds>,
    followed: HashSet<u32>,
    first_step: usize,
    pub store: SpillStore,
    /// The state before the first step, and the state after each.
    states: Vec<Stored<State>>,
    recorded: Vec<Stored<RecordedStep>>,
    bytes: u64,
    /// The bytes of the latest step without its new particles, from which later steps are estimated.
    typical_bytes: u64,
}

/// One step of the followed particles and their neighbours.
#[derive(Clone)]
pub(crate) struct RecordedStep {
    /// The particles that the step starts with and the one before does not end with: see [`BaselineRecord::step`].
    arrivals: State,
    /// For each substep, the cell in which each looked for neighbours.
    pub cells: Vec<Vec<IVec3>>,
    /// The rows that have stages, and for each stage their records.
    pub staged_rows: Vec<u32>,
    pub stages: Vec<Vec<Vec4>>,
}

impl Spillable for RecordedStep {
    fn arrays(&mut self, visitor: &mut ArrayVisitor) {
        self.arrivals.arrays(visitor);
        self.cells.iter_mut().for_each(|cells| visitor.visit(cells));
        visitor.visit(&mut self.staged_rows);
        self.stages.iter_mut().for_each(|stage| visitor.visit(stage));
    }
}

impl BaselineRecord {
    pub(crate) fn new(
        first_step: usize,
        regions: Vec<Bounds>,
        cores: Vec<Bounds>,
        store: SpillStore,
    ) -> Self {
        Self {
            regions,
            cores,
            followed: HashSet::default(),
            first_step,
            store,
            states: Vec::new(),
            recorded: Vec::new(),
            bytes: 0,
            typical_bytes: 0,
        }
    }

    pub(crate) fn follow(&mut self, ids: impl IntoIterator<Item = u32>) {
        self.followed.extend(ids);
    }

    /// `cells` are those of [`StepView::cells`].
    pub(crate) fn add(&mut self, view: &mut StepView, cells: &[Vec<IVec3>]) -> Result<()> {
        let (before, after) = (view.before, view.after);
        let entered = before.rows_where(|row| is_in_any(&self.regions, before.positions[row]));
        self.follow(entered.into_iter().map(|row| before.ids[row as usize]));

        let rows = rows_around(cells, self.followed.iter().filter_map(|&id| before.row_of(id)));
        let (before, after) = (before.subset(&rows), after.subset(&rows));
        let staged_rows = before.rows_where(|row| !is_in_any(&self.cores, before.positions[row]));
        let staged: Vec<_> = staged_rows.iter().map(|&row| rows[row as usize]).collect();
        let stages = view.stages(&staged)?;
        if self.states.is_empty() {
            self.bytes += before.bytes() as u64;
            self.states.push(self.store.put(before.clone()));
        }
        let earlier = self.state(before.step)?;
        let is_known = |row: usize| {
            earlier
                .row_of(before.ids[row])
                .is_some_and(|known| particle(&earlier, known) == particle(&before, row))
        };
        let arrivals = before.subset(&before.rows_where(|row| !is_known(row)));
        let cells = cells.iter().map(|cells| rows.iter().map(|&row| cells[row as usize]).collect()).collect();
        let mut details = RecordedStep { arrivals, cells, staged_rows, stages };

        let bytes = (after.bytes() + details.byte_size()) as u64;
        self.typical_bytes = bytes - details.arrivals.bytes() as u64;
        self.bytes += bytes;
        self.states.push(self.store.put(after));
        self.recorded.push(self.store.put(details));
        Ok(())
    }

    /// What this would take at `last` steps, in memory or on disk, if the rest were like the latest.
    pub(crate) fn bytes_by(&self, last: usize) -> u64 {
        self.bytes + self.typical_bytes * (last + 1 - self.steps().end) as u64
    }

    /// The steps that [`Self::state`] has.
    pub fn steps(&self) -> Range<usize> {
        self.first_step..self.first_step + self.states.len()
    }

    /// The step that starts after `step` steps, and the state that it starts from.
    pub(crate) fn step(&self, step: usize) -> Result<(Cow<'_, RecordedStep>, State)> {
        let (details, earlier, after) =
            (self.recorded[step - self.first_step].get()?, self.state(step)?, self.state(step + 1)?);
        let find = |&id: &u32| {
            let found = [&details.arrivals, &*earlier]
                .into_iter()
                .find_map(|state| Some(particle(state, state.row_of(id)?)));
            found.expect("a particle has arrived, or was there")
        };
        let (positions, velocities) = after.ids.iter().map(find).unzip();
        let before = State { ids: after.ids.clone(), positions, velocities, ..details.arrivals };
        Ok((details, before))
    }

    /// The recorded part of the state after `step` steps.
    pub fn state(&self, step: usize) -> Result<Cow<'_, State>> {
        self.states[step - self.first_step].get()
    }
}

fn particle(state: &State, row: usize) -> (Vec4, Vec4) {
    (state.positions[row], state.velocities[row])
}

pub(crate) fn is_in_any(boxes: &[Bounds], position: Vec4) -> bool {
    boxes.iter().any(|bounds| bounds.contains(widen(position)))
}

/// `rows`, and every row that could be a neighbour of one of them in some substep, in rising order.
pub(crate) fn rows_around(cells: &[Vec<IVec3>], rows: impl Iterator<Item = usize>) -> Vec<u32> {
    let rows: Vec<_> = rows.collect();
    let mut around: Vec<_> = cells.iter().flat_map(|cells| rows_in_nearby_cells(cells, &rows)).collect();
    around.sort_unstable();
    around.dedup();
    around
}

fn rows_in_nearby_cells(cells: &[IVec3], rows: &[usize]) -> Vec<u32> {
    let occupied: HashSet<_> = rows.iter().map(|&row| cells[row]).collect();
    let spread = |cells: HashSet<IVec3>, axis: IVec3| {
        cells.into_iter().flat_map(|cell| [cell - axis, cell, cell + axis]).collect()
    };
    let reached: HashSet<_> = IVec3::AXES.into_iter().fold(occupied, spread);
    let (min, max) =
        reached.iter().fold((IVec3::MAX, IVec3::MIN), |(min, max), &cell| (min.min(cell), max.max(cell)));
    let is_reached = |cell: IVec3| cell.cmpge(min).all() && cell.cmple(max).all() && reached.contains(&cell);
    (0..cells.len() as u32).filter(|&row| is_reached(cells[row as usize])).collect()
}
