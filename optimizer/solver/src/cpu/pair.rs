//! The smoothing kernels for a pair of particles, beside their derivatives. Symbols are those of
//! [`Material`](crate::Material). Its scales are left for callers to apply once, to a sum.

use arrayvec::ArrayVec;

use super::{
    lanes::{Lanes, Record, Vector},
    layout::{Block, Row},
};
use crate::DISTANCE_SOFTENING;

/// A batch holds all the neighbours of most particles, and still fits in the first-level cache.
const BATCH: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct Pair<L> {
    /// d, from the neighbour to the particle.
    pub offset: Vector<L>,
    /// min(|d|², 1)
    pub squared: L,
    r: L,
}

/// Visits each row of neighbours of the particles at `here`, with their fourth components.
///
/// The work on one pair is too long a chain of dependent instructions to overlap with the next. So
/// one loop takes the square roots for many rows, and a second does the rest.
#[inline(always)]
pub(super) fn for_each_pair<L: Lanes>(
    block: &Block<L>,
    here: Vector<L>,
    positions: &[Record<L::Scalar>],
    visit: impl FnMut(Pair<L>, L, Row),
) {
    visit_pairs::<L, true>(block, here, positions, visit);
}

/// Like [`for_each_pair`]. Without `ROOTS`, it runs a single loop that takes no square root.
#[inline(always)]
pub(super) fn visit_pairs<L: Lanes, const ROOTS: bool>(
    block: &Block<L>,
    here: Vector<L>,
    positions: &[Record<L::Scalar>],
    mut visit: impl FnMut(Pair<L>, L, Row),
) {
    for rows in block.neighbours.batches::<L>(BATCH) {
        let mut pairs = ArrayVec::<_, BATCH>::new();
        for row in rows.clone() {
            let (there, fourth) = row.read::<L>(positions);
            if ROOTS {
                pairs.push((Pair::new(here, there), fourth));
            } else {
                row.prefetch_next_block();
                visit(Pair::new(here, there), fourth, row);
            }
        }
        for (&(pair, fourth), row) in pairs.iter().zip(rows) {
            row.prefetch_next_block();
            visit(pair, fourth, row);
        }
    }
}

impl<L: Lanes> Pair<L> {
    #[inline(always)]
    fn new(particle: Vector<L>, neighbour: Vector<L>) -> Self {
        let offset = particle - neighbour;
        let squared = offset.dot(offset).lesser(L::splat(1.0));
        Self { offset, squared, r: (squared + L::splat(DISTANCE_SOFTENING)).sqrt() }
    }

    #[inline(always)]
    fn per_r(&self) -> L {
        L::splat(1.0) / self.r
    }

    #[inline(always)]
    pub fn w(&self) -> L {
        L::splat(1.0) - self.squared
    }

    #[inline(always)]
    fn s(&self) -> L {
        (L::splat(1.0) - self.r).positive_part()
    }

    /// w³, whose gradient is -6 w² d.
    #[inline(always)]
    pub fn poly6(&self) -> L {
        self.w() * self.w() * self.w()
    }

    /// s² / r
    #[inline(always)]
    pub fn strength(&self) -> L {
        self.s() * self.per_r() * self.s()
    }

    /// g over `gradient_scale`: the spiky kernel's gradient, turned to point away from the neighbour.
    #[inline(always)]
    pub fn push(&self) -> Vector<L> {
        self.offset * self.strength()
    }

    /// s (1 + r) / r³. The gradient of `strength` is minus this times d.
    #[inline(always)]
    pub fn bend(&self) -> L {
        self.s() * self.per_r() * (self.per_r() * self.per_r() + self.per_r())
    }

    /// The adjoint of d given that of `push`, plus `along_offset` d.
    #[inline(always)]
    pub fn push_adjoint(&self, push_bar: Vector<L>, along_offset: L) -> Vector<L> {
        push_bar * self.strength() + self.offset * (along_offset - self.bend() * self.offset.dot(push_bar))
    }
}
