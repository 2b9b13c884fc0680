//! A box of the scene over some steps, recorded so that it can be simulated again alone, under any forces.
//!
//! A particle is free from the step at which it first comes into the box. Its neighbours that are not
//! free are the shell, and replay the recorded run. So under the recorded forces, a crop repeats that run
//! exactly, at a cost that does not depend on the rest of the scene.

use std::ops::RangeInclusive;

use foldhash::HashSet;
use glam::{DVec3, IVec3, Vec4};
use spillway_core::{Result, geometry::Bounds};
use spillway_solver::PartStepper;

use super::{State, StepView, is_in_any, rows_around, widen};
use crate::spill::{ArrayVisitor, Spillable};

/// All is in solver units.
#[derive(Clone, Default)]
pub struct Crop {
    regions: Vec<Bounds>,
    /// Around all of the scene's liquid over these steps. Beyond it there is nothing to record.
    liquid: Option<Bounds>,
    /// A digest of the template that it was recorded under.
    pub forces: u64,
    pub start: State,
    steps: Vec<CropStep>,
}

#[derive(Clone, Default)]
struct CropStep {
    /// The particles that become free, and the shell, as the step starts.
    entering: State,
    shell: State,
    shell_after: State,
    stages: Vec<Vec<Vec4>>,
}

impl Crop {
    pub fn steps(&self) -> RangeInclusive<usize> {
        self.start.step..=self.start.step + self.steps.len()
    }

    /// Whether all liquid that is in `bounds` at any of `steps` is free.
    pub fn covers(&self, bounds: Bounds, steps: &RangeInclusive<usize>) -> bool {
        let wet = self.liquid.map_or(Bounds::EMPTY, |liquid| liquid.intersection(bounds));
        [steps.start(), steps.end()].iter().all(|step| self.steps().contains(step))
            && (wet.is_empty() || self.regions.iter().any(|region| region.union(wet) == *region))
    }

    /// Puts the next step's shell and entering particles into `state`, in place of the last step's shell.
    pub(super) fn begin(&self, state: &mut State) {
        let index = state.step - self.start.step;
        let step = &self.steps[index];
        let is_free = |row: usize| index > 0 && self.steps[index - 1].shell.row_of(state.ids[row]).is_none();
        *state = step.entering.merged(&step.shell).merged(&state.subset(&state.rows_where(is_free)));
    }

    pub(super) fn solve(&self, stepper: &mut dyn PartStepper, state: &mut State) {
        let step = &self.steps[state.step - self.start.step];
        let shell: Vec<_> = state.ids.iter().map(|&id| Some(step.shell.row_of(id)? as u32)).collect();
        stepper.advance_within(
            state.step,
            [&mut state.positions, &mut state.velocities],
            &shell,
            &step.stages,
        );
        for (row, index) in
            shell.iter().enumerate().filter_map(|(row, index)| Some((row, (*index)? as usize)))
        {
            state.positions[row] = step.shell_after.positions[index];
            state.velocities[row] = step.shell_after.velocities[index];
        }
        state.step += 1;
    }

    pub(super) fn into_bytes(mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.arrays(&mut ArrayVisitor::Pack(&mut bytes));
        bytes
    }

    /// `bytes` must be what [`Self::into_bytes`] made in this very program.
    pub(super) fn from_bytes(bytes: &[u8]) -> Self {
        let mut crop = Self::default();
        crop.arrays(&mut ArrayVisitor::Unpack(bytes));
        crop
    }
}

/// The numbers and boxes travel as arrays too, so that one visit both writes a crop and reads it.
impl Spillable for Crop {
    fn arrays(&mut self, visitor: &mut ArrayVisitor) {
        let stages = self.steps.first().map_or(0, |step| step.stages.len());
        let [forces, steps, stages] =
            visit_numbers([self.forces, self.steps.len() as u64, stages as u64], visitor);
        self.forces = forces;
        let empty = CropStep { stages: vec![Vec::new(); stages as usize], ..CropStep::default() };
        self.steps.resize(steps as usize, empty);
        visit_boxes(&mut self.regions, visitor);
        let mut liquid = Vec::from_iter(self.liquid);
        visit_boxes(&mut liquid, visitor);
        self.liquid = liquid.pop();
        visit_state(&mut self.start, visitor);
        self.steps.iter_mut().for_each(|step| step.arrays(visitor));
    }
}

impl Spillable for CropStep {
    fn arrays(&mut self, visitor: &mut ArrayVisitor) {
        for state in [&mut self.entering, &mut self.shell, &mut self.shell_after] {
            visit_state(state, visitor);
        }
        self.stages.iter_mut().for_each(|stage| visitor.visit(stage));
    }
}

/// Returns what was read, or else `numbers`.
fn visit_numbers<const N: usize>(numbers: [u64; N], visitor: &mut ArrayVisitor) -> [u64; N] {
    let mut array = numbers.to_vec();
    visitor.visit(&mut array);
    array.try_into().unwrap_or(numbers)
}

fn visit_state(state: &mut State, visitor: &mut ArrayVisitor) {
    let [step, next_id] = visit_numbers([state.step as u64, state.next_id.into()], visitor);
    (state.step, state.next_id) = (step as usize, next_id as u32);
    state.arrays(visitor);
}

fn visit_boxes(boxes: &mut Vec<Bounds>, visitor: &mut ArrayVisitor) {
    let mut corners: Vec<[DVec3; 2]> = boxes.iter().map(|bounds| [bounds.min, bounds.max]).collect();
    visitor.visit(&mut corners);
    *boxes = corners.into_iter().map(|[min, max]| Bounds { min, max }).collect();
}

/// Makes a crop from the steps of a whole scene.
pub(crate) struct CropRecorder {
    crop: Crop,
    free: HashSet<u32>,
    /// The bytes that it may still take. `None` once it has taken too many, and given up.
    room: Option<usize>,
}

impl CropRecorder {
    /// `start` is the state that the first step advances from.
    pub fn new(regions: Vec<Bounds>, start: &State, forces: u64, room: usize) -> Self {
        let start = start.subset(&start.rows_where(|row| is_in_any(&regions, start.positions[row])));
        Self {
            crop: Crop { regions, forces, start, ..Crop::default() },
            free: HashSet::default(),
            room: Some(room),
        }
    }

    /// `cells` are those of [`StepView::cells`].
    pub fn add(&mut self, view: &mut StepView, cells: &[Vec<IVec3>]) -> Result<()> {
        let Some(room) = self.room else { return Ok(()) };
        let (before, after, crop) = (view.before, view.after, &mut self.crop);
        let is_inside =
            |row: usize| [before, after].iter().any(|state| is_in_any(&crop.regions, state.positions[row]));
        let mut entering = before.rows_where(is_inside);
        entering.retain(|&row| self.free.insert(before.ids[row as usize]));
        let mut shell = rows_around(cells, self.free.iter().filter_map(|&id| before.row_of(id)));
        shell.retain(|&row| !self.free.contains(&before.ids[row as usize]));
        let liquid = Bounds::around(before.positions.iter().chain(&after.positions).map(|&at| widen(at)));
        crop.liquid =
            crop.liquid.into_iter().chain((!before.is_empty()).then_some(liquid)).reduce(Bounds::union);
        let mut step = CropStep {
            entering: before.subset(&entering),
            shell: before.subset(&shell),
            shell_after: after.subset(&shell),
            stages: view.stages(&shell)?,
        };
        self.room = room.checked_sub(step.byte_size());
        crop.steps.push(step);
        if self.room.is_none() {
            crop.steps = Vec::new();
        }
        Ok(())
    }

    /// Returns the crop, unless it outgrew its memory budget.
    pub fn finish(self) -> Option<Crop> {
        self.room.map(|_| self.crop)
    }
}
