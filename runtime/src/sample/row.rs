//! How nodes and particles are brought into registers.

use glam::Vec4;

use crate::field::Node;

/// Numbers compared at once, and particles in a block.
pub(super) const LANES: usize = 16;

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
    // SAFETY: it is only a hint, which never faults, and every x86-64 processor has it.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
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
