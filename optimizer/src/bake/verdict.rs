//! How close a window came, and what to change if it fell short.

use spillway_runtime::Window;

use super::{
    group::Outcome,
    report::{EditReport, WindowReport},
};
use crate::{
    Scene,
    objective::{Aim, Gauge, keys_of, peak_of},
    scene::Wish,
    simulation::Setup,
};

/// An edit with more error left than this fell short. So did a keep-out region with more of its
/// spill, and a density keyframe with less overlap.
const SHORT_ERROR: f64 = 0.2;
const SHORT_SPILL: f64 = 0.05;
const SHORT_OVERLAP: f64 = 0.8;
const REACHED_SHARE: f64 = 0.8;
const BLOCKED_SHARE: f64 = 0.1;
/// In multiples of gravity.
const VIOLENT: f64 = 20.0;

pub(super) struct Verdict<'a> {
    pub scene: &'a Scene,
    pub setup: &'a Setup,
    pub outcome: &'a Outcome,
    pub window: &'a Window,
    pub after: &'a Gauge,
    pub buffer: &'a Gauge,
}

impl Verdict<'_> {
    pub fn report(&self) -> WindowReport {
        let Self { outcome, after, .. } = self;
        let (plan, settings) = (&outcome.plan, &self.setup.settings);
        let edit_report = |(number, edit): (usize, &crate::scene::Edit)| {
            let [before, after] =
                [&outcome.before, after].map(|gauge| gauge.read(|keyframe| keyframe.edit == number));
            EditReport {
                kind: edit.kind().into(),
                measure: after.measure.into(),
                error_before: before.error,
                error_after: after.error,
                overlap: after.overlap,
            }
        };
        let mut report = WindowReport {
            min: plan.grid.min.to_array()[..settings.dimension].into(),
            max: plan.grid.max.to_array()[..settings.dimension].into(),
            start_step: plan.start_step(settings),
            steps: plan.steps(settings),
            particles: outcome.particles,
            nodes: plan.grid.node_count(),
            iterations: outcome.history.len() - 1,
            evaluations: outcome.evaluations,
            seconds_per_gradient: outcome.seconds_per_gradient,
            error_before: outcome.before.read(|_| true).error,
            error_after: after.read(|_| true).error,
            error_left: after.error_left(&outcome.before),
            buffer_drift: self.buffer.read(|_| true).error,
            peak_acceleration: peak_of(&keys_of(self.window)),
            edits: self.scene.windows[plan.index].edits.iter().enumerate().map(edit_report).collect(),
            advice: Vec::new(),
            search: outcome.search.clone(),
            host_error_left: outcome.host_error_left,
            profile: outcome.profile.clone(),
        };
        let is_short = |edit: &EditReport| match edit.overlap {
            Some(overlap) => overlap < SHORT_OVERLAP,
            None if edit.kind == "keep_out" => edit.error_after > SHORT_SPILL * edit.error_before,
            None => {
                edit.error_after > SHORT_ERROR * edit.error_before
                    && report.error_left.is_some_and(|left| left > SHORT_ERROR)
            }
        };
        if report.edits.iter().any(is_short) {
            report.advice = self.advice(&report);
        }
        report
    }

    /// Likely mistakes, whether or not the edit fell short.
    pub fn warnings(&self) -> Vec<String> {
        let edits = self.scene.windows[self.outcome.plan.index].edits.iter().enumerate();
        let warning = |(number, edit): (usize, &crate::scene::Edit)| {
            let reach = self.outcome.reach[number];
            if self.outcome.before.read(|keyframe| keyframe.edit == number).error == 0.0
                && self.after.error_left(&self.outcome.before).is_none()
            {
                Some(edit.place.note("the liquid does this already, so there is nothing to bake"))
            } else {
                (reach < REACHED_SHARE).then(|| {
                    edit.place.note(format_args!(
                        "{:.0}% of this edit's liquid is never inside its window while the forces act",
                        100.0 * (1.0 - reach)
                    ))
                })
            }
        };
        edits.filter_map(warning).collect()
    }

    /// The likeliest causes first.
    fn advice(&self, report: &WindowReport) -> Vec<String> {
        let Self { scene, setup, outcome, .. } = self;
        let (settings, request) = (&setup.settings, &scene.windows[outcome.plan.index]);
        let local_error =
            |back: usize| outcome.history[outcome.history.len().saturating_sub(back + 1)].error_left;
        let mut advice = Vec::new();
        if outcome.reach.iter().any(|&reach| reach < REACHED_SHARE) {
            advice.push("Move or enlarge the window so that the selected liquid passes through it, or leave out `min` and `max` to have one proposed.".into());
        }
        if self.blocked_share() > BLOCKED_SHARE {
            advice.push(format!(
                "{:.0}% of the targets are in an obstacle or outside the domain; move them clear.",
                100.0 * self.blocked_share()
            ));
        }
        if report.error_left.is_some_and(|left| left > local_error(0) + 0.1) {
            advice.push(format!(
                "The window alone reaches {:.2}, but the liquid around it reacts; enlarge the window, or raise `weights.buffer`.",
                local_error(0)
            ));
        }
        if report.iterations >= scene.bake.iterations && local_error(0) < 0.97 * local_error(10) {
            advice.push(format!(
                "It was still improving; raise `iterations` in [bake] from {}.",
                scene.bake.iterations
            ));
        }
        let gravities = report.peak_acceleration / settings.gravity.length();
        if gravities.is_finite() && gravities > VIOLENT {
            advice.push(format!("The forces reach {gravities:.0} times gravity; give them more time with `steps` above {}, or ask for a smaller move.", report.steps));
        }
        let spacing = outcome.plan.grid.spacing().max_element();
        let is_squeezed =
            |wish: &Wish| matches!(wish, Wish::Transform { map, .. } if map.matrix3.determinant() < 0.7);
        if request.edits.iter().any(|edit| is_squeezed(&edit.wish)) {
            advice.push("Liquid cannot be compressed; use a `scale` that keeps the volume.".into());
        }
        if advice.is_empty() {
            advice.push(format!("Try a finer `spacing` than {spacing:.3}, more `steps` than {}, a smaller selection or move, or a higher `weights.edit`.", report.steps));
        }
        advice
    }

    fn blocked_share(&self) -> f64 {
        let keyframes = self
            .after
            .keyframes
            .iter()
            .filter(|keyframe| matches!(keyframe.aim, Aim::Positions(_) | Aim::Density(_)));
        let blocked = keyframes.map(|keyframe| {
            let is_blocked = |at| self.setup.world.solids.is_within(keyframe.step, at, 0.0);
            keyframe
                .aim
                .targets()
                .iter()
                .filter(|target| is_blocked(target.wanted))
                .map(|target| target.weight)
                .sum()
        });
        blocked.fold(0.0, f64::max)
    }
}
