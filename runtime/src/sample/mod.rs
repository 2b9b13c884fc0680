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
        let Self { field, positions, vectors, factor } = self;
        let mut source = if positions.array.double {
            Source::Double(Cull::new(field.bounds, &positions.array))
        } else {
            Source::Single(Cull::new(field.bounds, &positions.array))
        };
        let mut batch = Batch::new();
        let mut more = true;
        while more {
            // SAFETY: each type is its array's own, and the rest is passed on from the caller.
            unsafe {
                more = match &mut source {
                    Source::Single(cull) => self.gather::<I, f32>(cull, &mut batch),
                    Source::Double(cull) => self.gather::<I, f64>(cull, &mut batch),
                };
                batch.sample::<I::Row>(field);
                if vectors.array.double {
                    batch.add_to::<f64>(vectors.array, factor);
                } else {
                    batch.add_to::<f32>(vectors.array, factor);
                }
            }
        }
    }

    /// Fills `batch` with the next free particles in the bounds, and returns whether more may follow.
    #[inline(always)]
    unsafe fn gather<I: Simd, S: Coordinate>(&self, cull: &mut Cull<S>, batch: &mut Batch) -> bool {
        // SAFETY: the positions vouch for their memory, and the cull yields indices below their count.
        unsafe {
            batch.count = cull.next_inside::<I>(&mut batch.particles);
            if let Some(inverse_masses) = &self.positions.inverse_masses {
                batch.drop_pinned(inverse_masses);
            }
            batch.prefetch(&self.vectors.array);
            batch.read::<S>(&self.positions.array, self.field.origin);
        }
        !cull.is_done()
    }
}

/// Only gathering depends on the positions' type, so the rest is compiled once for both.
#[expect(clippy::large_enum_variant, reason = "there is one, on the stack")]
enum Source {
    Single(Cull<f32>),
    Double(Cull<f64>),
}
