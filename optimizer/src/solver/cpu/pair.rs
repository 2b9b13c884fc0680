//! The smoothing kernels for a pair of particles, beside their derivatives. Symbols are those of
//! [`Material`].

use super::{
    lanes::{Lanes, Record, Vector},
    layout::{Block, Row},
};
use crate::solver::{DISTANCE_SOFTENING, Material};

#[derive(Clone, Copy)]
pub(super) struct Pair<L> {
    /// d, from the neighbour to the particle.
    pub offset: Vector<L>,
    /// max(1 - r², 0)
    pub w: L,
    r: L,
    per_r: L,
    /// `gradient_scale` s / r
    falloff: L,
    /// g = `strength` d
    pub strength: L,
}

/// Visits each row of neighbours of the particles at `here`, with their fourth components.
///
/// A pair's root and division take long, so the next row's are begun before this one is visited.
#[inline(always)]
pub(super) fn for_each_pair<L: Lanes>(
    material: &Material,
    block: &Block,
    here: Vector<L>,
    positions: &[Record<L::Scalar>],
    mut visit: impl FnMut(Pair<L>, L, Row),
) {
    let mut waiting = None;
    for row in block.neighbours() {
        let (there, fourth) = row.read::<L>(positions);
        if let Some((pair, fourth, row)) = waiting.replace((Pair::new(material, here, there), fourth, row)) {
            visit(pair, fourth, row);
        }
    }
    if let Some((pair, fourth, row)) = waiting {
        visit(pair, fourth, row);
    }
}

impl<L: Lanes> Pair<L> {
    #[inline(always)]
    fn new(material: &Material, particle: Vector<L>, neighbour: Vector<L>) -> Self {
        let one = L::splat(1.0);
        let offset = particle - neighbour;
        let squared = offset.dot(offset);
        let r = (squared + L::splat(DISTANCE_SOFTENING)).sqrt();
        let (s, per_r) = ((one - r).positive_part(), one / r);
        let falloff = L::splat(material.gradient_scale) * s * per_r;
        Self { offset, w: (one - squared).positive_part(), r, per_r, falloff, strength: falloff * s }
    }

    /// w³
    #[inline(always)]
    pub fn poly6(&self) -> L {
        self.w * self.w * self.w
    }

    /// The adjoint of d given that of w³, as a multiple of d.
    #[inline(always)]
    pub fn poly6_adjoint(&self, poly6_bar: L) -> L {
        L::splat(-6.0) * self.w * self.w * poly6_bar
    }

    /// g, the spiky kernel's gradient with its sign turned to point away from the neighbour.
    #[inline(always)]
    pub fn push(&self) -> Vector<L> {
        self.offset * self.strength
    }

    /// The adjoint of d given that of g, plus `along_offset` d.
    /// ∂g/∂d = `strength` I - `gradient_scale` s (1 + r) / r³ d dᵀ.
    #[inline(always)]
    pub fn push_adjoint(&self, push_bar: Vector<L>, along_offset: L) -> Vector<L> {
        let bend = self.falloff * (L::splat(1.0) + self.r) * (self.per_r * self.per_r);
        push_bar * self.strength + self.offset * (along_offset - bend * self.offset.dot(push_bar))
    }
}
