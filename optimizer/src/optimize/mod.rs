//! Minimizes the objective in rounds of L-BFGS, changing tack when one stalls.

mod line_search;
mod round;

use crate::{
    Result,
    objective::{Emphasis, Keys, Objective, Value},
};

/// Below this error left, nobody can see an improvement.
const GOOD_ENOUGH: f64 = 0.03;
/// A round has stalled when this many iterations gain less than `STALLED_GAIN` of the objective.
const STALL_ITERATIONS: usize = 5;
const STALLED_GAIN: f64 = 0.03;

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
    start: Vec<Keys>,
    iterations: usize,
    report: &mut dyn FnMut(&Solution) -> Result<()>,
) -> Result<Solution> {
    let value = objective.value(&start)?;
    let mut descent =
        Descent { objective, report, best: Solution { keys: start, value, history: vec![value] } };
    if descent.objective.has_guide() && value.error_left > 0.5 {
        let last = descent.objective.emphasis;
        descent.emphasize(Emphasis { guide: 1.0, density: crate::knob("GD", 0.0), ..last })?;
        descent.descend((iterations as f64 * crate::knob("GI", 0.4)) as usize)?;
        descent.emphasize(Emphasis { guide: crate::knob("GG", 0.1), ..last })?;
    }
    descent.descend(iterations)?;
    Ok(descent.best)
}

struct Descent<'a> {
    objective: &'a mut Objective,
    report: &'a mut dyn FnMut(&Solution) -> Result<()>,
    best: Solution,
}

impl Descent<'_> {
    fn emphasize(&mut self, emphasis: Emphasis) -> Result<()> {
        self.objective.emphasis = emphasis;
        self.best.value = self.objective.value(&self.best.keys)?;
        Ok(())
    }

    fn descend(&mut self, until: usize) -> Result<()> {
        let smoothings: Vec<f64> =
            std::env::var("SM").unwrap_or("0.3,1,0".into()).split(',').map(|s| s.parse().unwrap()).collect();
        let (mut tack, mut fruitless) = (0, 0);
        while self.best.iterations() < until
            && self.best.value.error_left > GOOD_ENOUGH
            && fruitless < smoothings.len()
        {
            let before = self.best.value.total;
            self.round(smoothings[tack % smoothings.len()], until)?;
            if crate::knob("V", 0.0) > 0.0 {
                eprintln!(
                    "smoothing {} it {} ev {} {:?}",
                    smoothings[tack % smoothings.len()],
                    self.best.history.len(),
                    self.objective.evaluations(),
                    self.best.value
                );
            }
            let gain = 1.0 - self.best.value.total / before;
            fruitless = if gain >= STALLED_GAIN { 0 } else { fruitless + 1 };
            tack += usize::from(!(gain >= crate::knob("KEEP", 0.3)));
        }
        Ok(())
    }

    fn round(&mut self, smoothing: f64, until: usize) -> Result<()> {
        let Self { objective, report, best } = self;
        let (origin, mut totals) = (best.keys.clone(), vec![best.value.total]);
        round::run(objective, &origin, smoothing, &mut |keys, value| {
            (best.keys, best.value) = (keys, value);
            best.history.push(value);
            totals.push(value.total);
            report(best)?;
            let has_stalled = totals
                .iter()
                .rev()
                .nth(STALL_ITERATIONS)
                .is_some_and(|earlier| value.total > (1.0 - STALLED_GAIN) * earlier);
            Ok(best.iterations() < until && value.error_left > GOOD_ENOUGH && !has_stalled)
        })
    }
}
