//! Keeps each submission short, as a desktop resets a GPU that is busy with one for two seconds.
//!
//! Work is counted in visits of a neighbour.

use spillway_shaders::WORKGROUP_SIZE;

/// At a billion visits a second, this is an eighth of the two seconds.
const WORK_PER_SUBMISSION: usize = 250_000_000;
/// Even a small dispatch counts as this much, because each thread does its work piece by piece.
const FEWEST_THREADS: usize = 4096;

#[derive(Default)]
pub(super) struct Budget {
    /// In the open submission.
    spent: usize,
}

impl Budget {
    /// The most threads that one dispatch should have. Fewer than the fewest would end no sooner.
    pub fn most_threads(work_per_thread: usize) -> usize {
        (WORK_PER_SUBMISSION / work_per_thread / WORKGROUP_SIZE * WORKGROUP_SIZE).max(FEWEST_THREADS)
    }

    /// Counts a dispatch, and says whether it must start a submission.
    pub fn needs_new_submission(&mut self, threads: usize, work_per_thread: usize) -> bool {
        let work = threads.max(FEWEST_THREADS).saturating_mul(work_per_thread);
        let is_over = self.spent > 0 && self.spent.saturating_add(work) > WORK_PER_SUBMISSION;
        self.spent = if is_over { work } else { self.spent + work };
        is_over
    }
}
