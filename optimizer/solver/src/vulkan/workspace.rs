//! The arrays that a window's passes write: tapes, checkpoints and scratch space.

use std::sync::Arc;

use glam::Vec4;
use spillway_core::Result;

use super::{
    adjoint::Adjoints,
    gpu::{Allocate, Buffer, Device, Texel, pooled},
    group::Load,
    lists::Lists,
    scan::Scan,
    tape::{Scratch, State, Tape},
    window::Window,
};
use crate::schedule::{Costs, Schedule};

pub(super) struct Workspace {
    pub schedule: Schedule,
    /// Of a neighbour list.
    pub capacity: usize,
    tapes: Vec<Tape>,
    ends: Vec<State>,
    pub scan: Scan,
    pub scratch: Scratch,
    pub adjoints: Adjoints,
    /// What all of these lie in, if the window runs in one workgroup.
    pub pool: Option<Buffer>,
}

impl Workspace {
    /// Tapes and checkpoints take `budget` bytes. Only with `may_group` does a small window get a pool.
    pub fn new(
        device: &Arc<Device>,
        window: &Window,
        lists: &Lists,
        budget: usize,
        may_group: bool,
    ) -> Result<Self> {
        let load = Load {
            members: window.members.iter().copied().max().unwrap_or(0),
            cells: window.problem.cells.len(),
            capacity: lists.capacity,
            iterations: window.world.iterations,
        };
        let make =
            |source: &dyn Allocate, budget| Self::allocate(source, window, lists, load.members, budget);
        if may_group && load.fits_one_group(device) && load.members <= lists.per_slice() {
            // Tapes give way until they fit one binding, so that the budget does not choose the kernels.
            for budget in [budget, budget.min(device.largest_array(Texel::Vec4.size()) / 2), 0] {
                if let Some((pool, space)) = pooled(device, |source| make(source, budget))? {
                    return Ok(Self { pool: Some(pool), ..space });
                }
            }
        }
        make(device, budget)
    }

    fn allocate(
        source: &dyn Allocate,
        window: &Window,
        lists: &Lists,
        most_members: usize,
        budget: usize,
    ) -> Result<Self> {
        let (members, iterations) = (&window.members, window.world.iterations);
        let costs = Costs { tape: Tape::bytes_per_particle(lists, iterations), end: 2 * size_of::<Vec4>() };
        let schedule = Schedule::new(members, costs, budget);
        let tape = |particles| Tape::new(source, lists, particles, iterations, true);
        let end = |particles| State::new(source, particles);
        Ok(Self {
            scan: Scan::new(source, window.problem.cells.len())?,
            scratch: Scratch::new(source, most_members)?,
            adjoints: Adjoints::new(source, most_members)?,
            tapes: schedule.tape_sizes(members).into_iter().map(tape).collect::<Result<_>>()?,
            ends: schedule.end_sizes(members).into_iter().map(end).collect::<Result<_>>()?,
            capacity: lists.capacity,
            pool: None,
            schedule,
        })
    }

    pub fn tape_of(&self, substep: usize) -> &Tape {
        &self.tapes[self.schedule.tape_of(substep)]
    }

    pub fn end_of(&self, substep: usize) -> &State {
        &self.ends[self.schedule.end_of(substep)]
    }
}
