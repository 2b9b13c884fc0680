//! How a pass is shared among threads, and how its buffers are sized.

use rayon::prelude::*;

use super::lanes::Lanes;

/// With fewer particles than this, one thread is faster than two.
const FEWEST_TO_SHARE: usize = 1500;
/// Some ten microseconds of work. A thread that falls behind holds the others up for one task only.
const PARTICLES_PER_TASK: usize = 512;

/// Runs `work` on each of `items`, which stand for `particles` each, with `L`'s instructions
/// enabled. Consecutive items share scratch space.
pub(super) fn each<L: Lanes, I: IndexedParallelIterator, Scratch: Default>(
    items: I,
    particles: usize,
    work: impl Fn(&mut Scratch, I::Item) + Sync,
) {
    let is_shared = items.len() * particles >= FEWEST_TO_SHARE && rayon::current_num_threads() > 1;
    let per_task = if is_shared { PARTICLES_PER_TASK.div_ceil(particles) } else { items.len().max(1) };
    let tasks = items.with_min_len(per_task / 2 + 1).with_max_len(per_task);
    tasks.for_each_init(Scratch::default, |scratch, item| {
        L::enter(
            #[inline(always)]
            || work(scratch, item),
        );
    });
}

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
