//! The neighbour search. A cell's particles share the candidates that are near their bounding box.
//!
//! Particles on one point are not neighbours. They could never push each other apart, and the
//! derivative of their push would overflow the adjoint.

use std::ops::Range;

use glam::{DVec3, UVec3, uvec3};
use rayon::prelude::*;

use super::{
    lanes::{Lanes, MAX_WIDTH, ROWS_AT_ONCE, Record, Vector, set_bits},
    layout::{Block, Layout},
    prefetch,
    sort::Sorted,
    tasks,
};
use crate::CellGrid;

pub(super) fn find<L: Lanes>(
    cells: &CellGrid,
    sorted: &Sorted<L>,
    positions: &[Record<L::Scalar>],
    layout: &mut Layout<L>,
) {
    let search = Search { cells, sorted, positions, padding: L::offset_of(layout.slots()) };
    tasks::each::<L, _, Finder<L>>(
        layout.blocks.par_iter_mut(),
        L::WIDTH,
        #[inline(always)]
        |finder, block| {
            prefetch::next(block);
            finder.list(&search, block);
        },
    );
    layout.link_neighbours();
}

struct Search<'a, L: Lanes> {
    cells: &'a CellGrid,
    sorted: &'a Sorted<L>,
    positions: &'a [Record<L::Scalar>],
    /// The offset of the last of `positions`.
    padding: u32,
}

/// One thread's state.
#[derive(Default)]
struct Finder<L> {
    /// The slots of the cell that the candidates are for.
    cell: Range<usize>,
    /// The candidates, and padding to the end of a register.
    offsets: Vec<u32>,
    candidates: Vec<Vector<L>>,
    /// One for each lane, `stride` apart.
    lists: Vec<u32>,
    stride: usize,
}

impl<L: Lanes> Finder<L> {
    #[inline(always)]
    fn list(&mut self, search: &Search<L>, block: &mut Block<L>) {
        block.neighbours.prefetch();
        let mut counts = [0; MAX_WIDTH];
        for lane in set_bits(block.free_bits()) {
            let slot = block.first_slot + lane;
            let position = search.positions[slot].xyz();
            if !self.cell.contains(&slot) {
                self.move_to(search, search.cells.cell_of(position));
            }
            let (here, list) = (Vector::<L>::splat(position), &mut self.lists[lane * self.stride..]);
            let mut count = 0;
            for (&there, offsets) in self.candidates.iter().zip(self.offsets.chunks_exact(L::WIDTH)) {
                let squared = (here - there).dot(here - there);
                let near = squared.below(L::splat(1.0)) & L::default().below(squared);
                L::compress(near, offsets, &mut list[count..count + L::WIDTH]);
                count += near.count_ones() as usize;
            }
            counts[lane] = count;
        }
        let longest = counts.into_iter().max().unwrap_or(0);
        for (lane, mut count) in counts.into_iter().enumerate().take(L::WIDTH) {
            while count < longest {
                self.lists[lane * self.stride + count..][..MAX_WIDTH].fill(search.padding);
                count += MAX_WIDTH;
            }
        }
        block.neighbours.set::<L>(&self.lists, self.stride, longest, search.padding);
    }

    #[inline(always)]
    fn move_to(&mut self, search: &Search<L>, cell: UVec3) {
        let (cells, starts) = (search.cells, &search.sorted.cell_starts[..]);
        let slots = |first: usize, last: usize| starts[first] as usize..starts[last + 1] as usize;
        let own = cells.index(cell) as usize;
        self.cell = slots(own, own);
        let bounds = bounding_box(&search.positions[self.cell.clone()]);

        let layers: &[u32] = if cells.size.z == 1 { &[0] } else { &[u32::MAX, 0, 1] };
        let wraps = cell.x == 0 || cell.x == cells.size.x - 1;
        let mut count = 0;
        for &dz in layers {
            for dy in [u32::MAX, 0, 1] {
                let index = |dx| cells.index(cell.wrapping_add(uvec3(dx, dy, dz))) as usize;
                if wraps {
                    for index in [u32::MAX, 0, 1].map(index) {
                        count = self.add_candidates(search, slots(index, index), bounds, count);
                    }
                } else {
                    count = self.add_candidates(search, slots(index(0) - 1, index(0) + 1), bounds, count);
                }
            }
        }

        self.offsets[count..count + L::WIDTH].fill(search.padding);
        self.candidates.clear();
        for offsets in self.offsets.chunks_exact(L::WIDTH).take(count.div_ceil(L::WIDTH)) {
            assert!(offsets.iter().fold(0, |most, &offset| offset.max(most)) <= search.padding);
            // SAFETY: `padding` is the offset of the last record, and none is beyond it.
            let [x, y, z, _] = unsafe { L::gather(search.positions, offsets) };
            self.candidates.push(Vector(x, y, z));
        }
        if self.stride < count + MAX_WIDTH + ROWS_AT_ONCE {
            self.widen_lists(2 * count + MAX_WIDTH + ROWS_AT_ONCE);
        }
    }

    /// Appends those of `slots` that are within 1 of the box to the first `count` offsets.
    #[inline(always)]
    fn add_candidates(
        &mut self,
        search: &Search<L>,
        slots: Range<usize>,
        [min, max]: [Vector<L>; 2],
        mut count: usize,
    ) -> usize {
        if self.offsets.len() < count + slots.len() + 2 * L::WIDTH {
            self.offsets.resize(2 * (count + slots.len() + L::WIDTH), 0);
        }
        let (offsets, mut first) = (&mut self.offsets[..], slots.start);
        while first < slots.end {
            let there = search.sorted.positions_from(first);
            let gap = (min - there).positive_part() + (there - max).positive_part();
            let present = (1 << (slots.end - first).min(L::WIDTH)) - 1;
            let near = gap.dot(gap).below(L::splat(1.0)) & present;
            L::compress(near, &L::offsets_from(first), &mut offsets[count..count + L::WIDTH]);
            count += near.count_ones() as usize;
            first += L::WIDTH;
        }
        count
    }

    #[cold]
    fn widen_lists(&mut self, stride: usize) {
        let mut lists = vec![0; stride * L::WIDTH];
        for (wide, list) in lists.chunks_mut(stride).zip(self.lists.chunks(self.stride.max(1))) {
            wide[..list.len()].copy_from_slice(list);
        }
        (self.lists, self.stride) = (lists, stride);
    }
}

#[inline(always)]
fn bounding_box<L: Lanes>(positions: &[Record<L::Scalar>]) -> [Vector<L>; 2] {
    let (mut min, mut max) = (Record::new(DVec3::INFINITY, 0.0), Record::new(DVec3::NEG_INFINITY, 0.0));
    for position in positions {
        for (axis, value) in position.0.into_iter().enumerate() {
            min.0[axis] = if value < min.0[axis] { value } else { min.0[axis] };
            max.0[axis] = if value > max.0[axis] { value } else { max.0[axis] };
        }
    }
    [Vector::splat(min.xyz()), Vector::splat(max.xyz())]
}
