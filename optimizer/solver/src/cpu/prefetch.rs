//! Hints that bring a block's data into the cache while the processor is busy with pairs.
//!
//! A tape was last touched a whole pass ago, and what a block reads of it is too short a run for the
//! processor to foresee.

const CACHE_LINE: usize = 64;

/// Any address will do.
#[inline(always)]
pub(super) fn line(_address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

#[inline(always)]
pub(super) fn whole<T: ?Sized>(item: &T) {
    lines(std::ptr::from_ref(item).cast(), size_of_val(item));
}

/// What follows `item` in its array.
#[inline(always)]
pub(super) fn next<T>(item: &T) {
    lines(std::ptr::from_ref(item).wrapping_add(1).cast(), size_of::<T>());
}

#[inline(always)]
fn lines(first: *const u8, bytes: usize) {
    for index in 0..bytes.div_ceil(CACHE_LINE) {
        line(first.wrapping_add(index * CACHE_LINE));
    }
}
