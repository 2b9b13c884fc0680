//! Grid-to-particle transfer: cull the particles, gather the rest into batches, weigh, sum and add.
//!
//! It is written once, and inlined into one entry point for each instruction set.

mod batch;
mod cull;
mod kernel;
mod simd;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

use crate::field::Field;
use crate::{Positions, Vectors};
use batch::Batch;
use cull::{Coordinate, Cull};
use simd::{Portable, Simd};

/// The vector instructions that sampling may use, from the narrowest to the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum InstructionSet {
    /// What the build's target always has, such as SSE2 or NEON.
    Portable,
    /// 256-bit registers on x86-64.
    Avx2,
    /// 512-bit registers on x86-64.
    Avx512,
}

impl InstructionSet {
    pub(crate) fn detect() -> Self {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        return x86::detect();
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        Self::Portable
    }
}

/// Adds `factor` times `field` at each position to the vector with the same index.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub field: &'a Field,
    pub positions: &'a Positions<'a>,
    pub vectors: &'a Vectors<'a>,
    pub factor: f32,
}

impl Job<'_> {
    /// # Safety
    ///
    /// There are as many vectors as positions, no other job is using those vectors, and the
    /// processor has `instruction_set`.
    pub unsafe fn run(self, instruction_set: InstructionSet) {
        // SAFETY: passed on from the caller.
        unsafe {
            match instruction_set {
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                InstructionSet::Avx512 => x86::run_avx512(self),
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                InstructionSet::Avx2 => x86::run_avx2(self),
                _ => self.run_with::<Portable>(),
            }
        }
    }

    #[inline(always)]
    unsafe fn run_with<I: Simd>(self) {
        // SAFETY: the type is the positions' own, and the rest is passed on from the caller.
        unsafe {
            if self.positions.array.double {
                self.run_over::<I, f64>();
            } else {
                self.run_over::<I, f32>();
            }
        }
    }

    #[inline(always)]
    unsafe fn run_over<I: Simd, S: Coordinate>(self) {
        let Self { field, positions, vectors, factor } = self;
        let mut cull = Cull::<S>::new(field.bounds, &positions.array);
        let mut batch = Batch::new();
        // SAFETY: the views vouch for their memory, and the cull yields indices below their count.
        unsafe {
            while !cull.is_done() {
                batch.count = cull.next_inside::<I>(&mut batch.particles);
                if let Some(inverse_masses) = &positions.inverse_masses {
                    batch.drop_pinned(inverse_masses);
                }
                batch.prefetch(&vectors.array);
                batch.read::<S>(&positions.array, field.origin);
                batch.sample::<I::Row>(field);
                if vectors.array.double {
                    batch.add_to::<f64>(vectors.array, factor);
                } else {
                    batch.add_to::<f32>(vectors.array, factor);
                }
            }
        }
    }
}
