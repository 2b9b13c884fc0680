//! The neighbour search: a counting sort by cell, then sixteen candidates at a time.

use std::ops::Range;

use glam::{UVec3, uvec3};
use rayon::prelude::*;

use super::{
    lanes::{Lanes, Record, Scalar, Vector, WIDTH},
    layout::{BLOCKS_PER_TASK, Block, Layout, Records, Role, Slot},
    tape::Prediction,
};
use crate::solver::CellGrid;

/// Scratch space, kept between steps.
#[derive(Default)]
pub(super) struct Search<T> {
    /// Cell c holds the slots from `cell_starts[c]` to `cell_starts[c + 1]`.
    cell_starts: Vec<u32>,
    order: Vec<u32>,
    coordinates: [Vec<T>; 3],
}

impl<T: Scalar> Search<T> {
    /// Fills `layout`, and `positions` in its order.
    pub fn run<L: Lanes<Scalar = T>>(
        &mut self,
        cells: &CellGrid,
        predictions: &[Prediction<T>],
        layout: &mut Layout,
        positions: &mut Records<T>,
    ) {
        self.sort(cells, predictions, &mut layout.slot_of);
        let count = predictions.len().div_ceil(WIDTH);
        layout.blocks.resize_with(count, Block::default);
        self.place(predictions, layout, positions);

        let search = &*self;
        let blocks = layout.blocks.par_iter_mut().with_min_len(BLOCKS_PER_TASK);
        blocks.for_each_init(Finder::default, |finder, block| {
            L::enter(
                #[inline(always)]
                || finder.list::<L>(search, cells, positions, block),
            );
        });
    }

    fn sort(&mut self, cells: &CellGrid, predictions: &[Prediction<T>], slot_of: &mut Vec<u32>) {
        let starts = &mut self.cell_starts;
        starts.clear();
        starts.resize(cells.len() + 2, 0);
        for prediction in predictions {
            starts[prediction.cell as usize + 2] += 1;
        }
        let mut total = 0;
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        self.order.resize(predictions.len(), 0);
        slot_of.clear();
        slot_of.extend(predictions.iter().enumerate().map(|(member, prediction)| {
            let next = &mut starts[prediction.cell as usize + 1];
            self.order[*next as usize] = member as u32;
            *next += 1;
            *next - 1
        }));
    }

    fn place(&mut self, predictions: &[Prediction<T>], layout: &mut Layout, positions: &mut Records<T>) {
        let count = layout.blocks.len();
        let [x, y, z] = self.coordinates.each_mut().map(|values| {
            // One block more, so that a load may start at any slot.
            values.resize((count + 1) * WIDTH, T::default());
            values.par_chunks_exact_mut(WIDTH)
        });
        let positions = layout.output(positions);
        let blocks = (&mut layout.blocks, positions, x, y, z).into_par_iter().enumerate();
        blocks.with_min_len(BLOCKS_PER_TASK).for_each(|(index, (block, positions, x, y, z))| {
            for lane in 0..WIDTH {
                (block.slots[lane], positions[lane]) = match self.order.get(index * WIDTH + lane) {
                    Some(&member) => {
                        let prediction = &predictions[member as usize];
                        (Slot { member, role: prediction.role }, prediction.position)
                    }
                    None => (Slot { member: 0, role: Role::Padding }, Record::default()),
                };
                [x[lane], y[lane], z[lane], _] = positions[lane].0;
            }
            block.reset(index, count);
        });
    }
}

/// One thread's state. Consecutive particles mostly share a cell, and so their candidates.
#[derive(Default)]
struct Finder {
    cell: Option<UVec3>,
    /// The first slot of each run of up to sixteen candidates, and a bit for each of them.
    runs: Vec<(u32, u16)>,
    found: Vec<u32>,
}

impl Finder {
    #[inline(always)]
    fn list<L: Lanes>(
        &mut self,
        search: &Search<L::Scalar>,
        cells: &CellGrid,
        positions: &[Record<L::Scalar>],
        block: &mut Block,
    ) {
        let [xs, ys, zs] = &search.coordinates;
        for lane in 0..WIDTH {
            if !block.slots[lane].is_free() {
                continue;
            }
            let slot = block.first_slot() + lane as u32;
            let position = positions[slot as usize].xyz();
            self.move_to(cells.cell_of(position), cells, &search.cell_starts);
            let here = Vector(L::splat(position.x), L::splat(position.y), L::splat(position.z));
            let mut count = 0;
            for &(first, present) in &self.runs {
                let at = first as usize;
                let offset = here
                    - Vector(L::load(sixteen(xs, at)), L::load(sixteen(ys, at)), L::load(sixteen(zs, at)));
                let own = (1u32 << slot.wrapping_sub(first).min(16)) as u16;
                let near = offset.dot(offset).below_one() & present & !own;
                L::list_bits(
                    near,
                    first,
                    self.found[count..].first_chunk_mut().expect("sized for every run"),
                );
                count += near.count_ones() as usize;
            }
            block.set_neighbours(lane, &self.found[..count]);
        }
    }

    #[inline(always)]
    fn move_to(&mut self, cell: UVec3, cells: &CellGrid, cell_starts: &[u32]) {
        if self.cell.replace(cell) == Some(cell) {
            return;
        }
        self.runs.clear();
        let layers: &[u32] = if cells.size.z == 1 { &[0] } else { &[u32::MAX, 0, 1] };
        let wraps = cell.x == 0 || cell.x == cells.size.x - 1;
        for &dz in layers {
            for dy in [u32::MAX, 0, 1] {
                let index = |dx| cells.index(cell.wrapping_add(uvec3(dx, dy, dz))) as usize;
                if wraps {
                    for index in [u32::MAX, 0, 1].map(index) {
                        self.add(cell_starts[index]..cell_starts[index + 1]);
                    }
                } else {
                    self.add(cell_starts[index(0) - 1]..cell_starts[index(0) + 2]);
                }
            }
        }
        if self.found.len() < self.runs.len() * WIDTH {
            self.found.resize(self.runs.len() * WIDTH, 0);
        }
    }

    #[inline(always)]
    fn add(&mut self, slots: Range<u32>) {
        let mut first = slots.start;
        while first < slots.end {
            self.runs.push((first, ((1u32 << (slots.end - first).min(16)) - 1) as u16));
            first += WIDTH as u32;
        }
    }
}

#[inline(always)]
fn sixteen<T>(values: &[T], first: usize) -> &[T; WIDTH] {
    values[first..].first_chunk().expect("padded by a block")
}
