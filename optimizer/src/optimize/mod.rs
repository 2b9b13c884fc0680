//! Minimizes the objective in rounds of L-BFGS, changing tack when one stalls.

mod line_search;
mod round;
mod trust;

use round::Round;
use spillway_core::Result;

use crate::objective::{Emphasis, Keys, Objective, Value};

/// Below this error left, nobody can see an improvement.
const GOOD_ENOUGH: f64 = 0.03;
/// A keep-out term falls with depth, so it is small long before the last drop is out.
const DRY_ENOUGH: f64 = 0.005;
/// A round has stalled when this many iterations gain less than `STALLED_GAIN` of the objective.
const STALL_ITERATIONS: usize = 5;
const STALLED_GAIN: f64 = 0.03;
/// After a round that gains this much, the same tack is tried again.
const FRUITFUL_GAIN: f64 = 0.3;
/// Of the iterations, how many follow a density keyframe's guide alone; and its weight after that.
const GUIDED_SHARE: f64 = 0.4;
const LATER_GUIDE: f64 = 0.1;
/// Force and buffer terms that are this share of a stalled objective are what holds the edit back.
const BINDING_SHARE: f64 = 0.3;
/// They give way, in these stages, while the error left is this many times the goal.
const FAR_FROM_GOAL: f64 = 5.0;
const RELAXED_RESTRAINT: [f64; 2] = [1.0 / 8.0, 1.0 / 64.0];

#[derive(Clone, Copy)]
struct Tack {
    smoothing: f64,
    only_trusted_keys: bool,
}

/// A lightly smoothed gradient goes furthest; the exact one polishes; a heavily smoothed one over
/// the whole window gets out of places where neither finds a way.
const TACKS: [Tack; 3] = [
    Tack { smoothing: 0.1, only_trusted_keys: true },
    Tack { smoothing: 0.0, only_trusted_keys: true },
    Tack { smoothing: 0.5, only_trusted_keys: false },
];

pub(crate) struct Solution {
    pub keys: Vec<Keys>,
    pub value: Value,
    /// The start, and each iteration.
    pub history: Vec<Value>,
}

impl Solution {
    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }
}

/// `report` hears of the best solution after each iteration.
pub(crate) fn minimize(
    objective: &mut Objective,
    start: &[Keys],
    iterations: usize,
    report: &mut dyn FnMut(&Solution) -> Result<()>,
) -> Result<Solution> {
    let point = objective.point(start);
    let (value, usual) = (objective.value(&point)?, objective.emphasis());
    let goal = if objective.has_keep_out() { DRY_ENOUGH } else { GOOD_ENOUGH };
    let best = Solution { keys: start.to_vec(), value, history: vec![value] };
    let mut descent = Descent { objective, report, point, goal, best };
    if descent.objective.has_guide() && value.error_left > 0.5 {
        descent.emphasize(Emphasis { guide: 1.0, density: 0.0, ..usual })?;
        descent.descend((iterations as f64 * GUIDED_SHARE) as usize)?;
        descent.emphasize(Emphasis { guide: LATER_GUIDE, ..usual })?;
    }
    descent.descend(iterations)?;
    for restraint in RELAXED_RESTRAINT {
        let value = descent.best.value;
        if descent.best.iterations() < iterations
            && value.error_left > FAR_FROM_GOAL * goal
            && value.restraint > BINDING_SHARE * value.total
        {
            descent.emphasize(Emphasis { restraint, ..descent.objective.emphasis() })?;
            descent.descend(iterations)?;
        }
    }
    Ok(descent.best)
}

struct Descent<'a> {
    objective: &'a mut Objective,
    report: &'a mut dyn FnMut(&Solution) -> Result<()>,
    point: Vec<f64>,
    goal: f64,
    best: Solution,
}

impl Descent<'_> {
    fn emphasize(&mut self, emphasis: Emphasis) -> Result<()> {
        self.objective.emphasize(emphasis);
        self.best.value = self.objective.value(&self.point)?;
        Ok(())
    }

    /// Until the goal, iteration `until`, or every tack in a row has stalled.
    fn descend(&mut self, until: usize) -> Result<()> {
        let (mut tack, mut stalls) = (0, 0);
        while self.best.iterations() < until && self.best.value.error_left > self.goal && stalls < TACKS.len()
        {
            let before = self.best.value.total;
            self.round(TACKS[tack % TACKS.len()], until)?;
            let gain = 1.0 - self.best.value.total / before;
            stalls = if gain >= STALLED_GAIN { 0 } else { stalls + 1 };
            tack += if gain >= FRUITFUL_GAIN { 0 } else { 1 };
        }
        Ok(())
    }

    fn round(&mut self, tack: Tack, until: usize) -> Result<()> {
        let Self { objective, report, point, goal, best } = self;
        let gains =
            if tack.only_trusted_keys { trust::gains(objective, point)? } else { vec![1.0; point.len()] };
        let (origin, mut totals) = (point.clone(), vec![best.value.total]);
        let accept = &mut |objective: &Objective, accepted: Vec<f64>, value: Value| {
            (best.keys, best.value, *point) = (objective.keys(&accepted), value, accepted);
            best.history.push(value);
            totals.push(value.total);
            report(best)?;
            let has_stalled = totals
                .iter()
                .rev()
                .nth(STALL_ITERATIONS)
                .is_some_and(|earlier| value.total > (1.0 - STALLED_GAIN) * earlier);
            Ok(best.iterations() < until && value.error_left > *goal && !has_stalled)
        };
        Round { objective, origin, gains, smoothing: tack.smoothing, accept }.run()
    }
}
