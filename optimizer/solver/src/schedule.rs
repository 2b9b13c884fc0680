//! Which steps of a window have a tape at the same time, and which keep a checkpoint. A step
//! here is a substep of the scene.
//!
//! The steps are cut into stretches of one length, which reuse the same tapes. In the backward
//! pass, each but the last is run again from the checkpoint before it. So no step runs more than
//! twice, and the least memory that will do grows with the root of the number of steps.

use std::ops::Range;

/// Bytes for each member.
#[derive(Clone, Copy, Debug)]
pub(super) struct Costs {
    pub tape: usize,
    /// The state at the end of a step.
    pub end: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Schedule {
    steps: usize,
    stretch: usize,
}

impl Schedule {
    /// The longest stretches that fit in `budget` bytes, or else those that take the least.
    /// `members` has each step's count.
    pub fn new(members: &[usize], costs: Costs, budget: usize) -> Self {
        let with = |stretch| Self { steps: members.len(), stretch };
        let mut smallest = (usize::MAX, with(1));
        for schedule in (1..=members.len()).rev().map(with) {
            let bytes = schedule.bytes(members, costs);
            if bytes <= budget {
                return schedule;
            } else if bytes < smallest.0 {
                smallest = (bytes, schedule);
            }
        }
        smallest.1
    }

    /// In time order.
    pub fn stretches(self) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
        (0..self.steps.div_ceil(self.stretch)).map(move |number| {
            let end = (number + 1) * self.stretch - self.shortfall();
            end.saturating_sub(self.stretch)..end
        })
    }

    pub fn tape_of(self, step: usize) -> usize {
        (step + self.shortfall()) % self.stretch
    }

    /// Where a step's end is kept. The last of each stretch is a checkpoint, and shares with no other.
    pub fn end_of(self, step: usize) -> usize {
        let is_checkpoint = self.tape_of(step) + 1 == self.stretch;
        self.tape_of(step) + if is_checkpoint { step / self.stretch } else { 0 }
    }

    /// The most members that each tape must hold.
    pub fn tape_sizes(self, members: &[usize]) -> Vec<usize> {
        most_in_each(members, |step| self.tape_of(step))
    }

    pub fn end_sizes(self, members: &[usize]) -> Vec<usize> {
        most_in_each(members, |step| self.end_of(step))
    }

    fn bytes(self, members: &[usize], costs: Costs) -> usize {
        costs.tape * self.tape_sizes(members).iter().sum::<usize>()
            + costs.end * self.end_sizes(members).iter().sum::<usize>()
    }

    /// How much shorter the first stretch is than the rest. The last, which runs only once, is whole.
    fn shortfall(self) -> usize {
        self.steps.next_multiple_of(self.stretch) - self.steps
    }
}

fn most_in_each(members: &[usize], place_of: impl Fn(usize) -> usize) -> Vec<usize> {
    let mut sizes = vec![0; members.len().checked_sub(1).map_or(0, |last| place_of(last) + 1)];
    for (step, &count) in members.iter().enumerate() {
        sizes[place_of(step)] = count.max(sizes[place_of(step)]);
    }
    sizes
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    const COSTS: Costs = Costs { tape: 500, end: 32 };

    #[test]
    fn a_stretch_overwrites_neither_itself_nor_a_checkpoint() {
        for (steps, stretch) in (1..20).flat_map(|steps| (1..=steps).map(move |stretch| (steps, stretch))) {
            let schedule = Schedule { steps, stretch };
            assert!(schedule.stretches().flatten().eq(0..steps), "{schedule:?}");
            let checkpoints: Vec<_> = schedule.stretches().map(|stretch| stretch.end - 1).collect();
            for stretch in schedule.stretches() {
                let tapes: HashSet<_> = stretch.clone().map(|step| schedule.tape_of(step)).collect();
                assert_eq!(tapes.len(), stretch.len(), "{schedule:?}");
                let live: HashSet<_> = stretch.chain(checkpoints.iter().copied()).collect();
                let ends: HashSet<_> = live.iter().map(|&step| schedule.end_of(step)).collect();
                assert_eq!(ends.len(), live.len(), "{schedule:?}");
            }
        }
    }

    #[test]
    fn it_fills_its_budget_and_no_more() {
        let members: Vec<_> = (1000..1400).collect();
        assert_eq!(Schedule::new(&members, COSTS, usize::MAX).stretches().len(), 1);
        for budget in [10_000_000, 50_000_000, 200_000_000] {
            let bytes = Schedule::new(&members, COSTS, budget).bytes(&members, COSTS);
            assert!((budget * 9 / 10..=budget).contains(&bytes), "{bytes} of {budget}");
        }
    }

    #[test]
    fn the_least_memory_grows_with_the_root_of_the_steps() {
        for steps in [20, 200, 2000] {
            let members = vec![1; steps];
            let optimum = 2 * (steps * (COSTS.tape + COSTS.end) * COSTS.end).isqrt();
            let bytes = Schedule::new(&members, COSTS, 0).bytes(&members, COSTS);
            assert!(bytes.abs_diff(optimum) < COSTS.tape / 4, "{bytes} against {optimum}");
        }
    }
}
