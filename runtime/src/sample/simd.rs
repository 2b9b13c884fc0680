//! The operations that compilers do not turn into good vector code by themselves.

use glam::Vec4;

use super::batch::Batch;
use crate::field::{Field, Node};

/// Numbers compared at once, and particles in a block.
pub(super) const LANES: usize = 16;

/// One instruction set. Its functions are unsafe to call on a processor that lacks it.
pub(super) trait Simd {
    /// One bit for each lane, set where `min < value < max`.
    unsafe fn between_f32(values: [f32; LANES], min: &[f32; LANES], max: &[f32; LANES]) -> u16;
    unsafe fn between_f64(values: [f64; LANES], min: &[f64; LANES], max: &[f64; LANES]) -> u16;
    /// [`Batch::sum`], with the best [`Row`].
    unsafe fn sum(batch: &mut Batch, field: &Field, keep_drag: bool);
}

/// Three nodes that are neighbours along x, in as few registers as the processor allows.
///
/// Every implementation multiplies and adds lane by lane, with nothing fused or reordered, which is
/// why all instruction sets give the same bits.
pub(super) trait Row: Copy {
    /// # Safety
    ///
    /// Three nodes are readable at `first`, and the processor has this type's instructions. The
    /// other methods rely on that: there is no other way to make a row.
    unsafe fn load(first: *const Node) -> Self;
    fn times(self, weight: f32) -> Self;
    fn plus(self, other: Self) -> Self;
    fn nodes(self) -> [Vec4; 3];
}

/// Asks for memory that will be needed soon. Any address will do.
#[inline(always)]
pub(super) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    super::x86::prefetch(address.cast());
    let _ = address;
}

/// glam's `Vec4` is an SSE2, NEON or WebAssembly register where there is one.
pub(super) struct Portable;

impl Simd for Portable {
    #[inline(always)]
    unsafe fn sum(batch: &mut Batch, field: &Field, keep_drag: bool) {
        // SAFETY: passed on from the caller.
        unsafe { batch.sum::<[Vec4; 3]>(field, keep_drag) }
    }

    #[inline(always)]
    unsafe fn between_f32(values: [f32; LANES], min: &[f32; LANES], max: &[f32; LANES]) -> u16 {
        let mut mask = 0;
        for lane in [0, 4, 8, 12] {
            let load = |numbers: &[f32]| Vec4::from_slice(&numbers[lane..]);
            mask |= (load(&values).cmpgt(load(min)) & load(&values).cmplt(load(max))).bitmask() << lane;
        }
        mask as u16
    }

    #[inline(never)]
    unsafe fn between_f64(values: [f64; LANES], min: &[f64; LANES], max: &[f64; LANES]) -> u16 {
        let mut mask = 0;
        for lane in 0..LANES {
            mask |= u16::from((values[lane] > min[lane]) & (values[lane] < max[lane])) << lane;
        }
        mask
    }
}

impl Row for [Vec4; 3] {
    #[inline(always)]
    unsafe fn load(first: *const Node) -> Self {
        // SAFETY: the nodes are readable, and a `Node` has the size and alignment of a `Vec4`.
        unsafe { first.cast::<Self>().read() }
    }

    #[inline(always)]
    fn times(self, weight: f32) -> Self {
        [self[0] * weight, self[1] * weight, self[2] * weight]
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        [self[0] + other[0], self[1] + other[1], self[2] + other[2]]
    }

    #[inline(always)]
    fn nodes(self) -> [Vec4; 3] {
        self
    }
}
