//! Puts the members in the order of their cells, and makes blocks of them.

use rayon::prelude::*;

use super::{
    buffers,
    lanes::{Lanes, MAX_WIDTH, Record, Vector},
    layout::{Block, Records},
    predict::{Predictions, Role},
    prefetch,
    tape::Tape,
    tasks,
};
use crate::CellGrid;

/// Scratch space: the sorted particles, as the neighbour search reads them.
#[derive(Default)]
pub(super) struct Sorted<L: Lanes> {
    /// Cell c holds the slots from `cell_starts[c]` to `cell_starts[c + 1]`.
    pub cell_starts: Vec<u32>,
    /// By axis, with one block to spare so that a load may start at any slot.
    coordinates: [Vec<L>; 3],
}

impl<L: Lanes> Sorted<L> {
    /// Fills the tape's layout, all but its neighbours, and `positions` in its order.
    pub fn run(
        &mut self,
        cells: &CellGrid,
        predictions: &Predictions<L::Scalar>,
        tape: &mut Tape<L>,
        positions: &mut Records<L>,
    ) {
        let Tape { layout, predicted, .. } = tape;
        self.count_sort(cells, &predictions.cells, &mut layout.member_in, &mut layout.slot_of);
        let count = predictions.cells.len().div_ceil(L::WIDTH);
        buffers::resize(&mut layout.blocks, count);
        let [x, y, z] = self.coordinates.each_mut().map(|values| {
            buffers::resize(values, count + 1);
            &mut values[..count]
        });
        let (positions, predicted) = (layout.output(positions), layout.private(predicted));
        let members = layout.member_in.par_chunks(L::WIDTH);
        tasks::each::<L, _, ()>(
            (&mut layout.blocks, members, positions, predicted, x, y, z).into_par_iter().enumerate(),
            L::WIDTH,
            #[inline(always)]
            |(), (index, (block, members, positions, predicted, x, y, z))| {
                prefetch::next(block);
                prefetch::next(predicted);
                block.first_slot = index * L::WIDTH;
                *predicted = fill(block, members, predictions, positions);
                Vector(*x, *y, *z) = Vector::read(positions).0;
            },
        );
    }

    /// Stable, so that the order within a cell is that of the members.
    fn count_sort(
        &mut self,
        grid: &CellGrid,
        cells: &[u32],
        member_in: &mut Vec<u32>,
        slot_of: &mut Vec<u32>,
    ) {
        self.cell_starts.clear();
        self.cell_starts.resize(grid.len() + 1, 0);
        let counts = &mut self.cell_starts[..];
        buffers::resize(member_in, cells.len());
        buffers::resize(slot_of, cells.len());
        for (&cell, rank) in cells.iter().zip(slot_of.iter_mut()) {
            *rank = counts[cell as usize];
            counts[cell as usize] += 1;
        }
        let mut total = 0;
        for count in counts.iter_mut() {
            total += std::mem::replace(count, total);
        }
        for (member, (&cell, slot)) in cells.iter().zip(slot_of).enumerate() {
            *slot += counts[cell as usize];
            member_in[*slot as usize] = member as u32;
        }
    }

    /// The positions from `slot` on, one per lane.
    #[inline(always)]
    pub fn positions_from(&self, slot: usize) -> Vector<L> {
        let [x, y, z] = &self.coordinates;
        let from = |values| &bytemuck::cast_slice::<L, L::Scalar>(values)[slot..];
        Vector(L::load(from(x)), L::load(from(y)), L::load(from(z)))
    }
}

/// Returns the members' predicted positions before their projection, from their starts.
#[inline(always)]
fn fill<L: Lanes>(
    block: &mut Block<L>,
    members: &[u32],
    predictions: &Predictions<L::Scalar>,
    positions: &mut [Record<L::Scalar>],
) -> Vector<L> {
    let [mut starts, mut unprojected] = [[Record::default(); MAX_WIDTH]; 2];
    block.free = L::default();
    block.driven.clear();
    block.planes.clear();
    positions[members.len()..].fill(Record::default());
    for (lane, &member) in members.iter().enumerate() {
        let prediction = &predictions.members[member as usize];
        (starts[lane], unprojected[lane]) = (prediction.start, prediction.unprojected);
        positions[lane] = prediction.position;
        match prediction.role {
            Role::Free { first, end } => {
                block.free.set_lane(lane, 1.0);
                if first < end {
                    let contacts = predictions.contacts_of(member as usize, first, end);
                    block.planes.set(lane, prediction.start.xyz(), contacts);
                }
            }
            Role::Driven(index) => block.driven.push((lane as u32, index)),
        }
    }
    block.start = Vector::read(&starts).0;
    Vector::read(&unprojected).0 - block.start
}
