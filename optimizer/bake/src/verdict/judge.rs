//! Measures a window's edits in any run, against the run without its forces.

use std::{collections::BTreeMap, sync::Arc};

use spillway_core::{Result, geometry::Bounds};

use crate::{
    edits::{Baseline, Edit, ErrorMeasure, Keyframe, Measurement, Meter, Observed},
    objective::Demand,
    shot::WindowRequest,
    simulation::{Setup, State},
    window::{BUFFER_THICKNESS, Plan, Survey},
};

/// A part of a figure that is fuller than this is not worth a word.
const NEARLY_FULL: f64 = 0.95;

#[derive(Clone)]
pub(crate) struct Judge {
    pub request: WindowRequest,
    pub before: Meter,
    /// The last step before any force.
    pub opens: usize,
    /// The window's box with its buffer, in solver units, and the baseline there at the last keyframe.
    pub zone: Bounds,
    pub baseline: Arc<State>,
    pub setup: Arc<Setup>,
    /// The time that the edits have.
    steps: usize,
    period: usize,
}

/// One edit without the forces and with them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison {
    pub before: Measurement,
    /// The error of `first`, with the miss of whichever of `first` and `late` is worse.
    pub after: Measurement,
    /// At the keyframes that were optimized.
    pub first: Measurement,
    /// In the worst of a loop's later spans, with that span's last step.
    pub late: Option<(usize, Measurement)>,
    weight: f64,
}

impl Judge {
    pub fn new(survey: &Survey, plan: &Plan, keyframes: Vec<Keyframe>) -> Result<Self> {
        let (request, setup) = (survey.request(plan.index).clone(), survey.setup.clone());
        let (opens, zone) =
            (plan.start_step(&setup.settings), setup.units.bounds(plan.bounds()).grown(BUFFER_THICKNESS));
        let selected = survey.surroundings.selections.iter().map(|(&(window, edit), selection)| {
            ((window == plan.index).then_some(edit), &selection.particles.ids[..])
        });
        let context = Baseline {
            setup: &setup,
            record: &survey.record,
            edits: &request.edits,
            zone,
            opens,
            selected: selected.collect(),
        };
        let before = Meter::before(keyframes, &context)?;
        let baseline = Arc::new(context.state(before.last_step().max(opens))?.into_owned());
        let (steps, period) =
            (plan.nominal_steps(&request, &setup.settings), plan.steps(&setup.settings).max(1));
        Ok(Self { request, before, opens, zone, baseline, setup, steps, period })
    }

    /// Has `meter` watch a loop's edits on to step `until`. Every measure of it then includes those steps,
    /// so a fresh meter that is extended tells how forces go on to do. Other windows have no later steps.
    pub fn extend(&self, meter: &mut Meter, until: usize) {
        if self.request.is_loop() {
            meter.extend(&self.request.edits, self.period, until, &self.setup);
        }
    }

    /// Without those of `settle`.
    pub fn edit_keyframes(&self) -> impl Iterator<Item = &Keyframe> {
        self.before.keyframes().filter(|keyframe| keyframe.edit < self.request.edits.len())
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
            let measure = |span: &[Observed]| self.measure(number, span, &before);
            let first = measure(&after.observed).expect("a meter has its judge's keyframes");
            let later = after.later_spans().iter().filter_map(|(until, span)| Some((*until, measure(span)?)));
            let late = later.max_by(|a, b| a.1.tolerances().total_cmp(&b.1.tolerances()));
            let worst = late
                .map(|late| late.1)
                .filter(|late| late.tolerances() > first.tolerances())
                .unwrap_or(first);
            let mut before = edit.kind.measure(&before, &before, self.steps, &self.setup);
            // The baseline was recorded only from about when the window opens, and was the same until then.
            let unrecorded = first.early.saturating_sub(before.early) as f64;
            (before.error, before.miss) = (before.error + unrecorded, before.miss + unrecorded);
            let after = Measurement { error: first.error, size: first.size, ..worst };
            Comparison { before, after, first, late, weight: edit.weight }
        };
        self.edits().map(compare).collect()
    }

    /// One edit over one span of a run, if it has keyframes there.
    fn measure(&self, number: usize, span: &[Observed], before: &[Observed]) -> Option<Measurement> {
        let run: Vec<_> = span.iter().filter(|one| one.keyframe.edit == number).cloned().collect();
        (!run.is_empty())
            .then(|| self.request.edits[number].kind.measure(&run, before, self.steps, &self.setup))
    }

    /// The worst miss in each span of a run that has keyframes, in tolerances.
    pub fn misses_by_span(&self, after: &Meter) -> Vec<f64> {
        let worst = |span| {
            let measured = self.edits().filter_map(|(number, _, before)| self.measure(number, span, &before));
            measured.map(|one| one.tolerances()).reduce(f64::max)
        };
        after.spans().filter_map(worst).collect()
    }

    /// An edit's result in a sentence.
    pub fn describe(&self, number: usize, edit: &Comparison) -> String {
        let describe = |run: &Measurement| {
            let mut words = self.request.edits[number].kind.describe(run, &edit.before);
            let Some(figure) = run.figure else { return words };
            if let Some(part) = figure.emptiest.filter(|part| part.fullness < NEARLY_FULL) {
                let at = self.setup.settings.written(self.setup.units.scene_point(part.center));
                words += &format!(
                    "; its emptiest part, around {at}, is {}% full",
                    (100.0 * part.fullness).floor()
                );
            }
            if figure.surplus > 1 {
                words += &format!("; {} more particles cling to it or hang beside it", figure.surplus);
            }
            words
        };
        let is_news = |late: &Measurement| edit.first.is_met() || late.shortfall != edit.first.shortfall;
        match edit.late.filter(|late| !late.1.is_met() && is_news(&late.1)) {
            Some((step, late)) => {
                format!("at first {}. By step {step}, {}", describe(&edit.first), describe(&late))
            }
            None => describe(&edit.after),
        }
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
