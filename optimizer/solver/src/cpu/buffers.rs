//! How buffers are sized and counted.

/// Unlike `Vec::resize` it never doubles the capacity, which would count against the tapes' budget.
#[inline(always)]
pub(super) fn resize<T: Default>(items: &mut Vec<T>, count: usize) {
    if count > items.capacity() {
        items.reserve_exact(count + count / 16 - items.len());
    }
    items.resize_with(count, T::default);
}

pub(super) fn bytes<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}
