//! One step's particles, sorted by cell and cut into blocks of one particle per lane.

use rayon::{prelude::*, slice::ChunksExactMut};

use super::{
    buffers,
    lanes::{FAR, Lanes, ROWS_AT_ONCE, Record, Vector},
    planes::Planes,
    prefetch, tasks,
};

/// One record per slot, then one of padding.
pub(super) type Records<L> = Vec<Record<<L as Lanes>::Scalar>>;

#[derive(Default)]
pub(super) struct Layout<L> {
    pub blocks: Vec<Block<L>>,
    /// By slot. The last block's spare lanes have none.
    pub member_in: Vec<u32>,
    /// By member.
    pub slot_of: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Block<L> {
    pub first_slot: usize,
    /// 1 in the lanes that are simulated, and 0 in those that are driven or spare.
    pub free: L,
    /// Each driven lane, with its index in the shell.
    pub driven: Vec<(u32, u32)>,
    /// The positions that the step starts from.
    pub start: Vector<L>,
    pub planes: Planes<L>,
    pub neighbours: Neighbours,
}

/// Row n holds each lane's nth neighbour, or padding. Only free particles have neighbours.
#[derive(Default)]
pub(super) struct Neighbours {
    rows: Vec<u32>,
    /// The offset of the padding record. None in `rows` is larger.
    padding: u32,
    /// Bytes from these rows to the next block's: see [`Row::prefetch_next_block`].
    to_next: usize,
}

/// One neighbour for each lane.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    offsets: &'a [u32],
    padding: u32,
    to_next: usize,
}

impl<L: Lanes> Layout<L> {
    pub fn slots(&self) -> usize {
        self.blocks.len() * L::WIDTH
    }

    /// Sizes `records` for this step, and returns its chunks, one for each block.
    pub fn output<'a>(&self, records: &'a mut Records<L>) -> ChunksExactMut<'a, Record<L::Scalar>> {
        buffers::resize(records, self.slots() + 1);
        records[self.slots()] = Record::new(FAR, 0.0);
        records[..self.slots()].par_chunks_exact_mut(L::WIDTH)
    }

    /// Sizes an array with one item for each block. No neighbour reads it, so it is kept in lanes.
    pub fn private<'a, T: Default + Send>(&self, items: &'a mut Vec<T>) -> &'a mut [T] {
        buffers::resize(items, self.blocks.len());
        items
    }

    /// Runs `work` on every block with its share of `items`.
    pub fn each<I>(&self, items: I, work: impl Fn(&Block<L>, I::Item) + Sync)
    where
        I: IntoParallelIterator<Iter: IndexedParallelIterator>,
    {
        tasks::each::<L, _, ()>(
            self.blocks.par_iter().zip_eq(items),
            L::WIDTH,
            #[inline(always)]
            |(), (block, item)| {
                prefetch::next(block);
                block.planes.prefetch();
                work(block, item);
            },
        );
    }

    /// Tells each block where the next one's lists are. Call it once every block has its neighbours.
    pub fn link_neighbours(&mut self) {
        let mut next = None;
        for Block { neighbours, .. } in
            self.blocks.iter_mut().rev().filter(|block| !block.neighbours.rows.is_empty())
        {
            let own = neighbours.rows.as_ptr().addr();
            neighbours.to_next = next.replace(own).unwrap_or(own).wrapping_sub(own);
        }
    }

    pub fn bytes(&self) -> usize {
        let on_heap = |block: &Block<L>| {
            buffers::bytes(&block.neighbours.rows) + buffers::bytes(&block.driven) + block.planes.bytes()
        };
        self.blocks.iter().map(on_heap).sum::<usize>()
            + buffers::bytes(&self.blocks)
            + 2 * buffers::bytes(&self.slot_of)
    }
}

impl<L: Lanes> Block<L> {
    #[inline(always)]
    pub fn index(&self) -> usize {
        self.first_slot / L::WIDTH
    }

    /// A bit for each lane that is simulated.
    #[inline(always)]
    pub fn free_bits(&self) -> u32 {
        L::default().below(self.free)
    }

    #[inline(always)]
    pub fn prefetch(&self, records: &[Record<L::Scalar>]) {
        prefetch::whole(&records[self.first_slot..][..L::WIDTH]);
    }

    /// This block's own records.
    #[inline(always)]
    pub fn read(&self, records: &[Record<L::Scalar>]) -> (Vector<L>, L) {
        Vector::read(&records[self.first_slot..])
    }
}

impl Neighbours {
    /// The next lists will be about as long, and will take the same place.
    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch::whole(&self.rows[..]);
    }

    /// The rows, `count` at a time.
    #[inline(always)]
    pub fn batches<L: Lanes>(
        &self,
        count: usize,
    ) -> impl Iterator<Item = impl Iterator<Item = Row<'_>> + Clone> {
        let Self { padding, to_next, .. } = *self;
        let batches = self.rows.chunks(count * L::WIDTH);
        batches.map(move |rows| {
            rows.chunks_exact(L::WIDTH).map(move |offsets| Row { offsets, padding, to_next })
        })
    }

    /// Takes `count` rows from one list per lane. The lists start `stride` apart, and are padded.
    #[inline(always)]
    pub fn set<L: Lanes>(&mut self, lists: &[u32], stride: usize, count: usize, padding: u32) {
        self.padding = padding;
        buffers::resize(&mut self.rows, count.next_multiple_of(ROWS_AT_ONCE) * L::WIDTH);
        for (index, rows) in self.rows.chunks_exact_mut(ROWS_AT_ONCE * L::WIDTH).enumerate() {
            let found = L::transpose_lists(&lists[index * ROWS_AT_ONCE..], stride);
            rows.iter_mut().zip(&found).for_each(|(offset, &found)| *offset = padding.min(found));
        }
        self.rows.truncate(count * L::WIDTH);
    }
}

impl Row<'_> {
    /// A large window's lists outgrow the cache, and the processor cannot guess where the next begins.
    #[inline(always)]
    pub fn prefetch_next_block(self) {
        prefetch::line(self.offsets.as_ptr().wrapping_byte_add(self.to_next).cast());
    }

    #[inline(always)]
    pub fn read<L: Lanes>(self, records: &[Record<L::Scalar>]) -> (Vector<L>, L) {
        assert!(self.padding as usize + size_of::<Record<L::Scalar>>() <= size_of_val(records));
        // SAFETY: `Neighbours::set` leaves no offset beyond `padding`, which was just checked.
        let [x, y, z, w] = unsafe { L::gather(records, self.offsets) };
        (Vector(x, y, z), w)
    }
}
