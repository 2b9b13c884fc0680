//! How a pass is shared among threads.
//!
//! A step is dozens of passes of well under a millisecond. Rayon's own `for_each` yields the core
//! and then sleeps while it waits for the last task, and on a busy machine it takes milliseconds
//! to get the core back. So here the calling thread does the share of any helper that is late,
//! and spins for a moment before it sleeps.

use std::{
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use rayon::{
    iter::plumbing::{Producer, ProducerCallback},
    prelude::*,
};

use super::lanes::Lanes;

/// This is about ten microseconds of work. A thread that falls behind holds the others up for one task only.
const PARTICLES_PER_TASK: usize = 512;
/// With fewer tasks than this, one thread is as fast as two.
const FEWEST_TO_SHARE: usize = 3;
/// A helper that takes longer has lost its core, and may need this one.
const LONGEST_WAIT: Duration = Duration::from_micros(200);

/// Runs `work` on each of `items`, which stand for `particles` each, with `L`'s instructions
/// enabled. Each thread has scratch space of its own.
pub(super) fn each<L: Lanes, I: IndexedParallelIterator, Scratch: Default>(
    items: I,
    particles: usize,
    work: impl Fn(&mut Scratch, I::Item) + Sync,
) {
    let work = |scratch: &mut Scratch, item| {
        L::enter(
            #[inline(always)]
            || work(scratch, item),
        );
    };
    let pass = Pass {
        count: items.len(),
        per_task: PARTICLES_PER_TASK.div_ceil(particles),
        work,
        scratch: Scratch::default,
    };
    items.with_producer(pass);
}

/// Like [`each`], for light work such as copying particles from one order to another.
pub(super) fn each_member<I: IndexedParallelIterator>(members: I, work: impl Fn(I::Item) + Sync) {
    let work = |(): &mut (), member| work(member);
    let pass = Pass { count: members.len(), per_task: 4 * PARTICLES_PER_TASK, work, scratch: || () };
    members.with_producer(pass);
}

struct Pass<Scratch, Work> {
    count: usize,
    per_task: usize,
    scratch: fn() -> Scratch,
    work: Work,
}

impl<Item, Scratch, Work: Fn(&mut Scratch, Item) + Sync> ProducerCallback<Item> for Pass<Scratch, Work> {
    type Output = ();

    fn callback<P: Producer<Item = Item>>(self, mut items: P) {
        let mut tasks = Vec::with_capacity(self.count.div_ceil(self.per_task));
        for first in (0..self.count).step_by(self.per_task) {
            let task;
            (task, items) = items.split_at(self.per_task.min(self.count - first));
            tasks.push(Mutex::new(Some(task)));
        }
        share(tasks.len(), &|claim| {
            let mut scratch = (self.scratch)();
            while let Some(index) = claim() {
                let task = tasks[index].lock().ok().and_then(|mut task| task.take());
                for item in task.expect("a task is claimed once").into_iter() {
                    (self.work)(&mut scratch, item);
                }
            }
        });
    }
}

/// Yields a thread its next task, until there is none.
type Claim<'a> = &'a mut dyn FnMut() -> Option<usize>;

/// The next task of one thread's range, on a cache line of its own.
#[repr(align(128))]
struct Cursor(AtomicUsize);

/// Calls `worker` on several threads. Each starts on the range of tasks that it had in the last
/// pass, whose particles it has in its cache, and then helps with the others'.
fn share(tasks: usize, worker: &(dyn Fn(Claim) + Sync)) {
    let threads = rayon::current_num_threads().min(tasks);
    if threads < 2 || tasks < FEWEST_TO_SHARE {
        let mut indices = 0..tasks;
        return worker(&mut || indices.next());
    }
    let first_of = |range: usize| range * tasks / threads;
    let cursors: Vec<_> = (0..threads).map(|range| Cursor(first_of(range).into())).collect();
    let at_work = AtomicUsize::new(0);
    let take_part = || {
        let own = rayon::current_thread_index().unwrap_or(0);
        let mut ranges = (own..own + threads).map(|range| range % threads).peekable();
        at_work.fetch_add(1, Relaxed);
        worker(&mut || {
            loop {
                let range = *ranges.peek()?;
                let index = cursors[range].0.fetch_add(1, Relaxed);
                if index < first_of(range + 1) {
                    return Some(index);
                }
                ranges.next();
            }
        });
        at_work.fetch_sub(1, Relaxed);
    };
    rayon::scope(|scope| {
        (1..threads).for_each(|_| scope.spawn(|_| take_part()));
        take_part();
        // The scope would wait too, but asleep.
        let began = Instant::now();
        while at_work.load(Relaxed) > 0 && began.elapsed() < LONGEST_WAIT {
            std::hint::spin_loop();
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_visited_once() {
        for threads in [1, 2, 7] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            for count in [0, 1, 2048, 2049, 6145, 100_000] {
                let mut sums = vec![0; count];
                pool.install(|| {
                    each_member(sums.par_iter_mut().enumerate(), |(index, sum)| *sum += index + 1)
                });
                assert!(sums.into_iter().eq(1..=count), "{count} on {threads} threads");
            }
        }
    }
}
