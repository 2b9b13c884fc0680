//! Finds why a window fell short. Each cause has a test of its own, and advice that removes it.

use spillway_core::{Diagnostic, statistics::figure};

use super::{Assessment, judge::Comparison};
use crate::{
    edits::{Keyframe, KeyframeTarget, Target, center_and_spread},
    shot::Length,
};

/// An edit is out of reach with less than this share of its liquid ever in the window.
pub(super) const REACHED_SHARE: f64 = 0.8;
pub(super) const BLOCKED_SHARE: f64 = 0.1;
/// A move is too quick if it needs this many times gravity, or this many kernel radii in a step.
const VIOLENT: f64 = 20.0;
const FASTEST: f64 = 1.5;
/// A move has time enough at this many times gravity.
const EASY: f64 = 3.0;
/// A window of more steps than this, and than three times what its move needs, is too long.
const LONG: usize = 60;
const USUAL_STEPS: usize = 30;
/// In particle radii: cells over the first are a likely cause, and those over the second are one if no other is found.
const FAR_TOO_COARSE: f64 = 20.0;
const COARSE: f64 = 6.0;

impl Assessment<'_> {
    /// The likeliest causes first. Those that no force can overcome hide the rest. A window whose
    /// edits are all met still has a cause if it meets them by violence.
    pub(super) fn diagnose(&self, edits: &[Comparison], error_left: Option<f64>) -> Vec<Diagnostic> {
        let short: Vec<_> = (0..edits.len()).filter(|&number| !edits[number].after.is_met()).collect();
        if short.is_empty() {
            let mut fixes: Vec<_> =
                (0..edits.len()).filter_map(|number| self.too_little_time(number)).take(1).collect();
            if self.spray.is_notable() && fixes.is_empty() {
                let cause = (0..edits.len()).flat_map(|number| self.impossibilities(number)).next();
                fixes.push(cause.unwrap_or_else(|| {
                    self.more_time(Diagnostic::fix("spray", "The forces tear the liquid into spray"), 0)
                }));
            }
            return fixes;
        }
        let mut fixes: Vec<_> = short.iter().flat_map(|&number| self.impossibilities(number)).collect();
        if fixes.is_empty() {
            fixes.extend(self.too_coarse(&short, FAR_TOO_COARSE));
            fixes.extend(self.too_long(&short));
            fixes.extend(self.needs_drag(&short));
            fixes.extend(self.still_improving());
            fixes.extend(self.surroundings_react(error_left));
        }
        if fixes.is_empty() {
            fixes.extend(self.too_coarse(&short, COARSE));
        }
        if fixes.is_empty() {
            fixes.push(Diagnostic::fix("unknown", "No cause stands out. The liquid may be too turbulent there; ask for less, or at another step."));
        }
        fixes.dedup_by_key(|fix| fix.code);
        fixes
    }

    pub(super) fn keyframes(&self, edit: usize) -> impl Iterator<Item = &Keyframe> + Clone {
        self.outcome.judge.before.keyframes().filter(move |keyframe| keyframe.edit == edit)
    }

    /// The largest share of any of the edit's keyframes that lies in a solid.
    pub(super) fn blocked_share(&self, edit: usize) -> f64 {
        let first_phase = self.keyframes(edit).map(|keyframe| keyframe.phase).min();
        let first = self.keyframes(edit).filter(|keyframe| Some(keyframe.phase) == first_phase);
        first.map(|keyframe| keyframe.blocked_share(self.setup)).fold(0.0, f64::max)
    }

    fn impossibilities(&self, number: usize) -> Vec<Diagnostic> {
        let edit = &self.outcome.judge.request.edits[number];
        let (blocked, keyframes): (_, Vec<_>) =
            (self.blocked_share(number), self.keyframes(number).cloned().collect());
        let mut fixes = Vec::new();
        if self.outcome.reach[number] < REACHED_SHARE && self.outcome.judge.request.bounds.is_some() {
            fixes.push(Diagnostic::fix("out_of_reach", "Move or enlarge the window so that the selected liquid passes through it, or leave out `min` and `max` to have one proposed.").with("share", 1.0 - self.outcome.reach[number]));
        }
        if blocked > BLOCKED_SHARE {
            fixes.push(
                Diagnostic::fix(
                    "blocked",
                    format!(
                        "{:.0}% of the targets are in an obstacle or outside the domain; move them clear.",
                        100.0 * blocked
                    ),
                )
                .with("share", blocked),
            );
        }
        fixes.extend(edit.kind.advice(&keyframes, self.setup));
        fixes.extend(self.conflict(number));
        if fixes.is_empty() {
            fixes.extend(self.too_little_time(number));
        }
        fixes
    }

    /// Whether one edit wants liquid where another forbids it.
    fn conflict(&self, number: usize) -> Option<Diagnostic> {
        let all = self.outcome.judge.before.keyframes();
        all.clone().find_map(|dry| {
            let KeyframeTarget::KeepOut { region, .. } = &dry.target else { return None };
            let is_inside = |target: &&Target| region.distance(0, target.wanted) < 0.0;
            let is_in_conflict = |wet: &&Keyframe| {
                [dry.edit, wet.edit].contains(&number)
                    && wet.detours.is_empty()
                    && dry.steps.contains(&wet.first())
                    && wet.places().iter().filter(is_inside).map(|target| target.weight).sum::<f64>()
                        > BLOCKED_SHARE
            };
            let (wet, dry) = (all.clone().find(is_in_conflict)?.edit + 1, dry.edit + 1);
            Some(Diagnostic::fix(
                "conflict",
                format!("Edit {wet} wants liquid where edit {dry} keeps it out; move one of them."),
            ))
        })
    }

    /// The steps that the edit's first move has, and how many it needs at `gravities`.
    fn time_for(&self, number: usize, gravities: f64) -> Option<(usize, usize)> {
        let keyframe = self.keyframes(number).find(|keyframe| !keyframe.places().is_empty())?;
        let squares = keyframe
            .places()
            .iter()
            .map(|target| target.weight * target.wanted.distance_squared(target.baseline));
        let (distance, gravity) = (squares.sum::<f64>().sqrt(), self.setup.world.material.gravity.length());
        // A move that ends at rest must spend half of its time braking.
        let factor = if matches!(keyframe.target, KeyframeTarget::Figure(_)) { 6.0 } else { 2.0 };
        let accelerating =
            if gravity > 0.0 { (factor * distance / (gravities * gravity)).sqrt() } else { 0.0 };
        let needed = accelerating.max(2.0 * distance / FASTEST * (VIOLENT / gravities).sqrt());
        Some((
            keyframe.first()
                - keyframe.phase
                - self.outcome.plan.start_step(&self.setup.settings).min(keyframe.first() - keyframe.phase),
            needed.ceil() as usize,
        ))
    }

    fn too_little_time(&self, number: usize) -> Option<Diagnostic> {
        let (steps, _) = self.time_for(number, VIOLENT).filter(|(steps, needed)| steps < needed)?;
        let (_, enough) = self.time_for(number, EASY)?;
        Some(self.more_time(
            Diagnostic::fix(
                "too_little_time",
                format!("There is too little time: {steps} steps for a move that needs about {enough}"),
            ),
            enough,
        ))
    }

    /// Asks for `lead` steps before the first keyframe, or at least twice as many as there are.
    fn more_time(&self, reason: Diagnostic, lead: usize) -> Diagnostic {
        let cause = reason.code;
        let (request, opens) =
            (&self.outcome.judge.request, self.outcome.plan.start_step(&self.setup.settings));
        let (first, earliest) = (request.first_keyframe(), self.outcome.earliest);
        let lead = lead.max(2 * (first - opens));
        if earliest + lead <= first || 2 * (first - opens) <= first - earliest {
            let steps = request.end() - first + lead.min(first - earliest);
            return Diagnostic::fix(
                cause,
                format!("{reason}. Open the window earlier, with `steps = {steps}`."),
            )
            .setting("window.steps", steps);
        }
        let step = opens + lead;
        let longer = if step > self.setup.settings.steps { " and lengthen the run" } else { "" };
        let advice = format!(
            "{reason}, and the window cannot open much earlier. Move the keyframe to step {step} or later{longer}, or ask for a smaller move."
        );
        Diagnostic::fix(cause, advice).setting("edit.step", step)
    }

    fn too_long(&self, short: &[usize]) -> Option<Diagnostic> {
        let request = &self.outcome.judge.request;
        let times: Vec<_> = short.iter().map(|&number| self.time_for(number, EASY)).collect::<Option<_>>()?;
        let (lead, needed) =
            (times.iter().map(|time| time.0).min()?, times.iter().map(|time| time.1).max()?.max(USUAL_STEPS));
        let steps = request.end() - request.first_keyframe() + needed;
        let advice = format!(
            "The window is too long: over {lead} steps, small changes grow until forces have no steady effect. Use fewer, with `steps = {steps}`."
        );
        let is_free = matches!(request.length, Length::Steps(_))
            && request.first_selection() >= request.first_keyframe();
        (is_free && lead > LONG.max(3 * needed))
            .then(|| Diagnostic::fix("too_long", advice).setting("window.steps", steps))
    }

    fn needs_drag(&self, short: &[usize]) -> Option<Diagnostic> {
        let request = &self.outcome.judge.request;
        let is_long = |&number: &usize| {
            self.keyframes(number).any(|keyframe| {
                keyframe.lasts() && !matches!(keyframe.target, KeyframeTarget::KeepOut { .. })
            }) || request.edits[number].steps().count() > LONG
        };
        let advice = "Forces alone cannot calm liquid, or notice that it is early or late. Set `drag = true` on the window.";
        (!request.drag && short.iter().any(is_long))
            .then(|| Diagnostic::fix("needs_drag", advice).setting("window.drag", true))
    }

    fn still_improving(&self) -> Option<Diagnostic> {
        let (history, allowed) = (&self.outcome.descent.history, self.shot.bake.iterations);
        let earlier = history[history.len().saturating_sub(11)].error_left;
        let is_cut_short = history.len() > allowed && history[history.len() - 1].error_left < 0.97 * earlier;
        let more = (3 * allowed).clamp(60, 10_000);
        let advice =
            format!("It was still improving; raise `iterations` in [bake] from {allowed} to {more}.");
        is_cut_short.then(|| Diagnostic::fix("unfinished", advice).setting("bake.iterations", more))
    }

    fn surroundings_react(&self, error_left: Option<f64>) -> Option<Diagnostic> {
        let alone = self.outcome.descent.history.last().filter(|value| value.is_met)?.error_left;
        let advice = format!(
            "The window alone reaches {alone:.2}, but the liquid around it reacts; enlarge the window, or leave out `min` and `max`."
        );
        let is_worse = error_left? > alone + 0.1 && self.outcome.judge.request.bounds.is_some();
        is_worse.then(|| Diagnostic::fix("surroundings", advice))
    }

    /// Whether the cells are large beside what the edit wants to move apart from its neighbours.
    fn too_coarse(&self, short: &[usize], least_radii: f64) -> Option<Diagnostic> {
        let (spacing, radius) =
            (self.outcome.plan.grid.spacing().max_element(), self.setup.settings.particle_radius);
        let is_fine = |keyframe: &Keyframe| match keyframe.places() {
            [] => true,
            _ if matches!(keyframe.target, KeyframeTarget::Figure(_)) => true,
            places => {
                2.0 * center_and_spread(places, places.iter().map(|target| target.wanted)).1
                    * self.setup.units.length
                    < spacing
            }
        };
        let finer = figure((spacing / 2.0).clamp(4.0 * radius, 5.0 * radius));
        let advice = format!("The grid is too coarse for what is asked; set `spacing = {finer}`.");
        let has_detail = short.iter().any(|&number| self.keyframes(number).any(is_fine));
        (has_detail && spacing > least_radii * radius).then(|| {
            Diagnostic::fix("too_coarse", advice).setting("window.spacing", finer.parse::<f64>().ok())
        })
    }
}
