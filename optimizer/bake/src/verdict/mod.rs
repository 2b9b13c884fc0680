//! How close each edit came, and what to change where one fell short.

mod aim;
mod causes;
mod diagnosis;
mod judge;
mod losses;
mod report;
mod side_effects;
mod spray;
mod steadiness;

pub(crate) use aim::AimCheck;
pub use aim::AimReport;
use causes::{BLOCKED_SHARE, REACHED_SHARE};
pub(crate) use judge::Judge;
pub(crate) use losses::Losses;
pub use report::{
    Displacement, EditReport, EmptiestPart, Fix, Report, SearchReport, Steadiness, Verdict, WindowReport,
};
pub(crate) use side_effects::SideEffects;
use spillway_runtime::Window;
use spillway_solver::Profile;
pub(crate) use spray::Spray;
pub(crate) use steadiness::Horizon;

use spillway_core::Diagnostic;

use crate::{
    edits::{Keyframe, Meter, Observed},
    field::peak_acceleration,
    objective::Value,
    shot::Shot,
    simulation::Setup,
    window::Plan,
};

/// What is known of a window once its forces are found.
#[derive(Clone)]
pub(crate) struct Outcome {
    pub plan: Plan,
    /// The step before which an earlier window's keyframes keep it from opening.
    pub earliest: usize,
    pub judge: Judge,
    /// The buffer's particles, wanted where the baseline has them.
    pub buffer: Meter,
    pub spray: Spray,
    /// For each edit, the share of its liquid that the forces can reach directly.
    pub reach: Vec<f64>,
    /// What the bake changed about the window or its edits to make sense of them.
    pub notes: Vec<Diagnostic>,
    pub descent: DescentRecord,
    pub search: Option<SearchReport>,
    pub host_error_left: Option<f64>,
    pub calibration: Option<String>,
    pub aim: Option<AimReport>,
}

/// How the optimizer fared.
#[derive(Clone, Default)]
pub(crate) struct DescentRecord {
    pub particles: usize,
    pub history: Vec<Value>,
    pub evaluations: usize,
    pub seconds_per_gradient: f64,
    pub profile: Option<Profile>,
}

impl DescentRecord {
    /// Adds another descent in the same window.
    pub fn append(&mut self, other: Self) {
        let mut history = std::mem::take(&mut self.history);
        history.extend(other.history.iter().skip(usize::from(!history.is_empty())));
        let (particles, evaluations) =
            (self.particles.max(other.particles), self.evaluations + other.evaluations);
        *self = Self { particles, history, evaluations, ..other };
    }
}

/// A window in the re-simulation of the whole scene with the finished template.
pub(crate) struct Assessment<'a> {
    pub shot: &'a Shot,
    pub setup: &'a Setup,
    pub outcome: &'a Outcome,
    pub window: &'a Window,
    pub after: &'a Meter,
    pub buffer: &'a Meter,
    pub spray: &'a Spray,
    pub side_effects: &'a SideEffects,
    pub losses: &'a Losses,
    /// The most in any state of the run.
    pub particles: usize,
}

impl Assessment<'_> {
    fn judge(&self) -> &Judge {
        &self.outcome.judge
    }

    fn keyframes(&self, edit: usize) -> impl Iterator<Item = &Keyframe> + Clone {
        self.judge().before.keyframes().filter(move |keyframe| keyframe.edit == edit)
    }

    pub fn report(&self, fixes: &[Diagnostic]) -> WindowReport {
        let Outcome { plan, judge, descent, .. } = self.outcome;
        let (settings, edits) = (&self.setup.settings, judge.compare(self.after));
        let edit_report =
            |(number, edit @ &judge::Comparison { before, after, .. }): (usize, _)| EditReport {
                kind: judge.request.edits[number].kind.name().into(),
                name: judge.request.edits[number].options.name.clone(),
                verdict: match (after.is_met(), before.is_met()) {
                    (true, _) => Verdict::Met,
                    (false, true) => Verdict::Broken,
                    (false, false) => Verdict::Short,
                },
                summary: judge.describe(number, edit),
                miss: after.miss,
                tolerance: after.tolerance,
                unit: after.unit.into(),
                measure: after.measure.name().into(),
                error_before: before.error,
                error_after: after.error,
                share: after.share,
                overlap: after.figure.map(|figure| figure.overlap),
                surplus: after.figure.map(|figure| figure.surplus),
                emptiest: after
                    .figure
                    .and_then(|figure| figure.emptiest)
                    .map(|part| EmptiestPart { at: self.numbers(part.center), full: part.fullness }),
            };
        let [error_before, error_after, _] = judge::pooled(&edits).into_values().next().unwrap_or_default();
        let error_left = judge::error_left(&edits);
        WindowReport {
            min: plan.grid.min.to_array()[..settings.dimension].into(),
            max: plan.grid.max.to_array()[..settings.dimension].into(),
            start_step: plan.start_step(settings),
            steps: plan.steps(settings),
            particles: descent.particles,
            nodes: plan.grid.node_count(),
            iterations: descent.history.len().saturating_sub(1),
            evaluations: descent.evaluations,
            seconds_per_gradient: descent.seconds_per_gradient,
            met: fixes.is_empty(),
            buffer_drift: Observed::rms(&self.buffer.observed) * self.setup.units.length,
            peak_acceleration: peak_acceleration(self.window),
            peak_drag: self.window.has_drag().then(|| self.window.peak_drag_rate().into()),
            spray: self.spray.added(),
            unsettled: judge.unsettled(self.after),
            displaced: self.side_effects.displaced,
            played: Steadiness::of(judge, self.after),
            edits: edits.iter().enumerate().map(edit_report).collect(),
            advice: fixes.iter().map(|fix| fix.message.clone()).collect(),
            aim: self.outcome.aim.clone(),
            search: self.outcome.search.clone(),
            host_error_left: self.outcome.host_error_left,
            calibration: self.outcome.calibration.clone(),
            profile: descent.profile.clone(),
            error_before,
            error_after,
            error_left,
            fixes: fixes.iter().map(Fix::of).collect(),
        }
    }

    /// Likely mistakes, whether or not an edit fell short.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let Outcome { judge, reach, notes, .. } = self.outcome;
        let (edits, mut warnings) = (judge.compare(self.after), notes.clone());
        for (number, (edit, comparison)) in judge.request.edits.iter().zip(&edits).enumerate() {
            let mut warn = |warning: Diagnostic| warnings.push(warning.at(&edit.place));
            if judge::error_left(&edits).is_none() && comparison.after.is_met() {
                warn(Diagnostic::new(
                    "already_met",
                    "the liquid does this already, so there is nothing to bake",
                ));
            } else if reach[number] < REACHED_SHARE && !comparison.before.is_met() {
                let share = 1.0 - reach[number];
                let message = format!(
                    "{:.0}% of this edit's liquid is never inside its window while the forces act",
                    100.0 * share
                );
                warn(Diagnostic::new("out_of_reach", message).with("share", share));
            }
            if comparison.before.is_met() && !comparison.after.is_met() {
                warn(Diagnostic::new("broken", "the baseline meets this edit, and the forces break it"));
            }
            if self.keyframes(number).any(|keyframe| !keyframe.detours.is_empty()) {
                warn(Diagnostic::new(
                    "detoured",
                    "some of this edit's targets are in or beside a keep-out region, so the nearest places outside it stand in for them",
                ));
            }
            let share = self.blocked_share(number);
            if share > BLOCKED_SHARE {
                let message = format!(
                    "{:.0}% of this edit's targets are in an obstacle or outside the domain",
                    100.0 * share
                );
                warn(Diagnostic::new("blocked", message).with("share", share));
            }
        }
        warnings.extend(self.side_effects.warnings.iter().cloned());
        if self.spray.is_notable() {
            let message = format!("this window's forces throw {} particles into spray", self.spray.added());
            warnings
                .push(judge.request.place.warning("spray", message).with("particles", self.spray.added()));
        }
        warnings
    }
}
