//! Measures a window's edits in any run, against the run without its forces.

use std::{collections::BTreeMap, sync::Arc};

use spillway_core::Result;

use crate::{
    edits::{Edit, ErrorMeasure, Keyframe, Measurement, Meter, Observed},
    objective::Demand,
    shot::WindowRequest,
    simulation::Setup,
    window::{Plan, Survey},
};

#[derive(Clone)]
pub(crate) struct Judge {
    pub request: WindowRequest,
    pub before: Meter,
    /// The time that the edits have.
    steps: usize,
    setup: Arc<Setup>,
}

/// One edit without the forces and with them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison {
    pub before: Measurement,
    pub after: Measurement,
    weight: f64,
}

impl Judge {
    pub fn new(survey: &Survey, plan: &Plan, keyframes: Vec<Keyframe>) -> Result<Self> {
        let (request, setup) = (survey.request(plan.index).clone(), survey.setup.clone());
        let before = Meter::before(keyframes, setup.radius(), &survey.record)?;
        Ok(Self { steps: plan.nominal_steps(&request, &setup.settings), request, before, setup })
    }

    /// The edits that have keyframes, with their numbers and what the run without forces did.
    fn edits(&self) -> impl Iterator<Item = (usize, &Edit, Vec<Observed>)> {
        let edits = self.request.edits.iter().enumerate();
        edits
            .map(|(number, edit)| (number, edit, self.before.of_edit(number)))
            .filter(|edit| !edit.2.is_empty())
    }

    pub fn demand(&self) -> Demand {
        let scales = self
            .edits()
            .map(|(_, edit, before)| (edit.weight, edit.kind.scale(&before, self.steps, &self.setup)));
        Demand::new(self.request.weights, scales.collect(), self.steps, self.setup.radius())
    }

    /// For each edit.
    pub fn compare(&self, after: &Meter) -> Vec<Comparison> {
        let compare = |(number, edit, before): (usize, &Edit, Vec<Observed>)| {
            let measure = |run: &[Observed]| edit.kind.measure(run, &before, self.steps, &self.setup);
            Comparison {
                before: measure(&before),
                after: measure(&after.of_edit(number)),
                weight: edit.weight,
            }
        };
        self.edits().map(compare).collect()
    }

    pub fn is_met(&self, after: &Meter) -> bool {
        self.compare(after).iter().all(|edit| edit.after.is_met())
    }

    pub fn error_left(&self, after: &Meter) -> Option<f64> {
        error_left(&self.compare(after))
    }

    /// The largest miss of any edit, in multiples of its tolerance.
    pub fn worst_miss(&self, after: &Meter) -> f64 {
        self.compare(after).iter().map(|edit| edit.after.tolerances()).fold(0.0, f64::max)
    }

    /// The same over several windows.
    pub fn worst_of_all(judges: &[Self], afters: &[Meter]) -> f64 {
        judges.iter().zip(afters).map(|(judge, after)| judge.worst_miss(after)).fold(0.0, f64::max)
    }

    /// How far the liquid is from the baseline once it has settled, in scene units, if the window settles.
    pub fn unsettled(&self, after: &Meter) -> Option<f64> {
        let home = after.of_edit(self.request.edits.len());
        (!home.is_empty()).then(|| Observed::rms(&home) * self.setup.units.length)
    }
}

/// The errors before and after of the edits of each measure, pooled, and what counts as all of it.
pub(crate) fn pooled(edits: &[Comparison]) -> BTreeMap<ErrorMeasure, [f64; 3]> {
    let pool = |measure: ErrorMeasure| {
        let alike = || edits.iter().filter(move |edit| edit.after.measure == measure);
        let total: f64 = alike().map(|edit| edit.weight).sum();
        let pool = |value: fn(&Comparison) -> f64| match (measure, alike().count()) {
            (ErrorMeasure::Particles, _) | (_, 1) => alike().map(value).sum(),
            _ => (alike().map(|edit| edit.weight * value(edit).powi(2)).sum::<f64>() / total).sqrt(),
        };
        (
            measure,
            [pool(|edit| edit.before.error), pool(|edit| edit.after.error), pool(|edit| edit.after.size)],
        )
    };
    edits.iter().map(|edit| pool(edit.after.measure)).collect()
}

/// The RMS over measures of the error after over the error before. Edits that the baseline meets have
/// next to no error before, so beside others they count by their size, and at most as 1.
pub(crate) fn error_left(edits: &[Comparison]) -> Option<f64> {
    let was_met =
        |measure| edits.iter().filter(|edit| edit.after.measure == measure).all(|edit| edit.before.is_met());
    let has_work = edits.iter().any(|edit| !edit.before.is_met());
    let ratio =
        |(measure, [before, after, size]): (ErrorMeasure, [f64; 3])| match has_work && was_met(measure) {
            true => (after > 0.0).then(|| (after / before.max(size)).min(1.0)),
            false => (before > 1e-9 * size).then(|| after / before),
        };
    let ratios: Vec<_> = pooled(edits).into_iter().filter_map(ratio).collect();
    match ratios[..] {
        [] => None,
        [only] => Some(only),
        _ => Some((ratios.iter().map(|ratio| ratio * ratio).sum::<f64>() / ratios.len() as f64).sqrt()),
    }
}
