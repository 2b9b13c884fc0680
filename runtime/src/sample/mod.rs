//! Grid-to-particle transfer: cull the particles, gather the rest into batches, weigh, sum and add.
//!
//! It is written once, and inlined into one entry point for each instruction set. The loops that wider
//! instructions do not help are never inlined, which keeps the library small.

mod batch;
mod cull;
pub(crate) mod drag;
mod kernel;
mod row;
mod simd;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

use core::ops::Range;

use crate::field::Field;
use crate::{Positions, RawArray, Vectors};
use batch::Batch;
pub(crate) use batch::Consumer;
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

/// Adds `factor` times each active field's acceleration at each position to the vector with the same
/// index.
///
/// # Safety
///
/// There are as many vectors as positions, and the processor has `instruction_set`.
pub(crate) unsafe fn add_fields(
    fields: &[Field],
    positions: &Positions,
    vectors: &mut Vectors,
    factor: f32,
    instruction_set: InstructionSet,
) {
    let (target, mut batch) = (&vectors.array, Batch::new());
    for field in fields.iter().filter(|field| field.active) {
        let job = Job { field, positions, range: 0..target.count, target, output: Output::Add { factor } };
        // SAFETY: passed on from the caller, whose borrow of the vectors is exclusive.
        unsafe { job.run(instruction_set, &mut batch) };
    }
}

/// Samples `field` at a range of the positions.
struct Job<'a> {
    field: &'a Field,
    positions: &'a Positions<'a>,
    range: Range<usize>,
    /// The vectors that the samples are for.
    target: &'a RawArray,
    output: Output<'a>,
}

/// What becomes of each batch of samples.
enum Output<'a> {
    /// The accelerations, times `factor`, are added to the target.
    Add { factor: f32 },
    /// The accelerations and drag rates are handed on.
    Consume(batch::Consumer<'a>),
}

impl Job<'_> {
    /// # Safety
    ///
    /// The range is within the positions, and the processor has `instruction_set`. To be added to, the
    /// target has a writable vector for each position, which no other job is using.
    unsafe fn run(self, instruction_set: InstructionSet, batch: &mut Batch) {
        // SAFETY: passed on from the caller.
        unsafe {
            match instruction_set {
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                InstructionSet::Avx512 => x86::run_avx512(self, batch),
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                InstructionSet::Avx2 => x86::run_avx2(self, batch),
                _ => self.run_portable(batch),
            }
        }
    }

    /// Its callers would each get a copy of it, if it were inlined.
    #[inline(never)]
    unsafe fn run_portable(self, batch: &mut Batch) {
        // SAFETY: passed on from the caller.
        unsafe { self.run_with::<Portable>(batch) }
    }

    #[inline(always)]
    unsafe fn run_with<I: Simd>(mut self, batch: &mut Batch) {
        let (field, target) = (self.field, *self.target);
        let array = RawArray { count: self.range.end, ..self.positions.array };
        let mut source = if array.double {
            Source::Double(Cull::new(field.bounds, &array, self.range.start))
        } else {
            Source::Single(Cull::new(field.bounds, &array, self.range.start))
        };
        let mut more = true;
        while more {
            // SAFETY: each type is its array's own, and the rest is passed on from the caller.
            unsafe {
                more = match &mut source {
                    Source::Single(cull) => self.gather::<I, f32>(cull, batch),
                    Source::Double(cull) => self.gather::<I, f64>(cull, batch),
                };
                if batch.count == 0 {
                    continue;
                }
                batch.weigh_for(field);
                I::sum(batch, field, matches!(self.output, Output::Consume(_)));
                match self.output {
                    Output::Add { factor } if target.double => batch.add_to::<f64>(target, factor),
                    Output::Add { factor } => batch.add_to::<f32>(target, factor),
                    Output::Consume(ref mut consume) => batch.hand_to(consume),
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
            batch.prefetch(self.target);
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
