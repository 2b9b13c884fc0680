//! One step's particles, sorted by cell and cut into blocks that share a neighbour table.

use glam::DVec3;
use rayon::prelude::*;

use super::lanes::{Lanes, Record, Scalar, Vector, WIDTH};

/// Where padding lies: beyond any particle, and near enough for its square to be finite.
pub(super) const FAR: DVec3 = DVec3::splat(1e6);
/// Fewer blocks than this are not worth waking a thread for: under 3,000 particles, one is faster.
pub(super) const BLOCKS_PER_TASK: usize = 96;

/// One record per slot, then one of padding.
pub(super) type Records<T> = Vec<Record<T>>;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Role {
    #[default]
    Padding,
    Free,
    /// Free, and with contact planes.
    Touching,
    Driven(u32),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub member: u32,
    pub role: Role,
}

impl Slot {
    #[inline(always)]
    pub fn is_free(&self) -> bool {
        matches!(self.role, Role::Free | Role::Touching)
    }
}

#[derive(Default)]
pub(super) struct Block {
    pub slots: [Slot; WIDTH],
    /// A bit for each lane that has contact planes.
    touching: u16,
    /// A bit for each lane that is driven or padding.
    not_free: u16,
    own: [u32; WIDTH],
    /// Row n holds each lane's nth neighbour. Only free particles have neighbours.
    rows: Vec<[u32; WIDTH]>,
    /// The index of the padding record. No index in `own` or `rows` is larger.
    padding: u32,
}

/// Sixteen slots to read together.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    indices: &'a [u32; WIDTH],
    padding: u32,
}

#[derive(Default)]
pub(super) struct Layout {
    pub blocks: Vec<Block>,
    pub slot_of: Vec<u32>,
}

impl Layout {
    /// Sizes `records` for this step, and lends it out block by block.
    pub fn output<'a, T: Scalar>(
        &self,
        records: &'a mut Records<T>,
    ) -> rayon::slice::IterMut<'a, [Record<T>; WIDTH]> {
        let slots = self.blocks.len() * WIDTH;
        records.resize(slots + 1, Record::default());
        records[slots] = Record::new(FAR, 0.0);
        records.as_chunks_mut().0.par_iter_mut()
    }

    /// Runs `work` on every block with its share of `items`.
    pub fn each<L: Lanes, I>(&self, items: I, work: impl Fn(&Block, I::Item) + Sync)
    where
        I: IntoParallelIterator<Iter: IndexedParallelIterator>,
    {
        self.blocks.par_iter().zip_eq(items).with_min_len(BLOCKS_PER_TASK).for_each(|(block, item)| {
            L::enter(
                #[inline(always)]
                || work(block, item),
            );
        });
    }

    pub fn bytes(&self) -> usize {
        let rows: usize = self.blocks.iter().map(|block| block.rows.len()).sum();
        rows * size_of::<[u32; WIDTH]>() + size_of_val(&self.blocks[..]) + size_of_val(&self.slot_of[..])
    }
}

impl Block {
    /// Makes this block number `index` of `count`, with the slots it holds and no neighbours yet.
    pub fn reset(&mut self, index: usize, count: usize) {
        assert!(index < count);
        let bits = |test: fn(&Slot) -> bool| {
            (0..WIDTH).fold(0, |bits, lane| bits | u16::from(test(&self.slots[lane])) << lane)
        };
        (self.touching, self.not_free) =
            (bits(|slot| slot.role == Role::Touching), bits(|slot| !slot.is_free()));
        self.own = std::array::from_fn(|lane| (index * WIDTH + lane) as u32);
        self.padding = (count * WIDTH) as u32;
        self.rows.clear();
    }

    #[inline(always)]
    pub fn set_neighbours(&mut self, lane: usize, neighbours: &[u32]) {
        if neighbours.len() > self.rows.len() {
            self.rows.resize(neighbours.len(), [self.padding; WIDTH]);
        }
        for (row, &neighbour) in self.rows.iter_mut().zip(neighbours) {
            row[lane] = neighbour.min(self.padding);
        }
    }

    #[inline(always)]
    pub fn touches(&self) -> bool {
        self.touching != 0
    }

    #[inline(always)]
    pub fn touching(&self) -> impl Iterator<Item = (usize, Slot)> {
        self.lanes(self.touching)
    }

    #[inline(always)]
    pub fn not_free(&self) -> impl Iterator<Item = (usize, Slot)> {
        self.lanes(self.not_free)
    }

    #[inline(always)]
    fn lanes(&self, mut bits: u16) -> impl Iterator<Item = (usize, Slot)> {
        std::iter::from_fn(move || {
            let lane = bits.trailing_zeros() as usize;
            bits &= bits.wrapping_sub(1);
            self.slots.get(lane).map(|&slot| (lane, slot))
        })
    }

    #[inline(always)]
    pub fn clear_unless_free<T: Scalar>(&self, adjoints: &mut [Record<T>; WIDTH]) {
        self.not_free().for_each(|(lane, _)| adjoints[lane] = Record::default());
    }

    #[inline(always)]
    pub fn own(&self) -> Row<'_> {
        Row { indices: &self.own, padding: self.padding }
    }

    #[inline(always)]
    pub fn first_slot(&self) -> u32 {
        self.own[0]
    }

    /// This block's part of an array with one item per slot.
    #[inline(always)]
    pub fn of<'a, T>(&self, items: &'a [T]) -> &'a [T] {
        &items[self.first_slot() as usize..][..WIDTH]
    }

    #[inline(always)]
    pub fn neighbours(&self) -> impl Iterator<Item = Row<'_>> {
        let padding = self.padding;
        self.rows.iter().map(move |indices| Row { indices, padding })
    }
}

impl Row<'_> {
    #[inline(always)]
    pub fn read<L: Lanes>(self, records: &[Record<L::Scalar>]) -> (Vector<L>, L) {
        assert!((self.padding as usize) < records.len());
        // SAFETY: a block writes no index beyond `padding`, which was just checked.
        let [x, y, z, w] = unsafe { L::gather(records, self.indices) };
        (Vector(x, y, z), w)
    }
}
