//! Finds why a window fell short. A cause that can be seen is named. A setting is only suspected, and
//! is offered once a trial has shown that changing it helps.

use spillway_core::{Diagnostic, Result, statistics::figure};

use super::{Assessment, judge::Comparison};
use crate::{
    edits::{Keyframe, KeyframeTarget, Shortfall, center_and_spread},
    field::peak_acceleration,
    shot::Length,
    simulation::RELIABLE_SPEED,
};

/// A move is too quick if it needs this many times gravity, or more than the solver's reliable speed.
const MOST_GRAVITIES: f64 = 20.0;

/// A move has time enough at this many times gravity.
const EASY_GRAVITIES: f64 = 3.0;
/// A window of more steps than this, and than three times what its move needs, may be too long.
const LONG: usize = 60;
/// In particle radii: finer cells than these show no more detail.
const FINEST_SPACING: f64 = 4.0;
/// A drag per step, or an acceleration in kernel radii per step squared, that no sound result has.
const ABSURD_FORCE: f64 = 100.0;

/// Says whether the change that a fix names would help, or `None` if it cannot be tried.
pub(crate) type Trial<'a> = dyn FnMut(&Diagnostic) -> Result<Option<bool>> + 'a;

impl Assessment<'_> {
    /// Why the window is not met, the likeliest cause first. It is met if there is none. A window whose
    /// edits are all met still has a cause if its forces are too strong.
    pub fn fixes(&self, trial: &mut Trial) -> Result<Vec<Diagnostic>> {
        let (edits, request) = (self.judge().compare(self.after), &self.judge().request);
        let short: Vec<_> = (0..edits.len()).filter(|&number| !edits[number].after.is_met()).collect();
        let seen = if short.is_empty() { self.too_forceful() } else { self.seen_causes(&short, &edits) };
        let mut fixes = Vec::new();
        for mut fix in seen {
            if fix.change.is_some() && trial(&fix)? != Some(true) {
                fix.change = None;
            }
            fixes.push(fix);
        }
        fixes.extend(self.absurdity());
        if fixes.is_empty() && !short.is_empty() {
            fixes = self.tried_causes(&short, &edits, trial)?;
        }
        fixes.extend(self.outcome.aim.iter().filter_map(|aim| aim.fix.clone()));
        let complete = |mut fix: Diagnostic| {
            if let Some((change, value)) =
                fix.change.as_ref().and_then(|change| Some((change, change.toml()?)))
            {
                let name = change.key.split_once('.').map_or(change.key, |parts| parts.1);
                let words = if name == "aim" { "Try" } else { "It did better in a trial with" };
                fix.message = format!("{fix} {words} `{name} = {value}`.");
            }
            if fix.location.is_some() { fix } else { fix.about(&request.place) }
        };
        Ok(fixes.into_iter().map(complete).collect())
    }

    /// Why forces that meet every edit will not do.
    fn too_forceful(&self) -> Vec<Diagnostic> {
        let mut edits = 0..self.judge().request.edits.len();
        let spray = || {
            let cause = (0..)
                .zip(&self.judge().request.edits)
                .find_map(|(number, edit)| Some(self.impossibilities(number).first()?.about(&edit.place)));
            let advice = "The forces tear the liquid into spray. Give them more time, or ask for less.";
            cause.unwrap_or_else(|| self.with_more_time(Diagnostic::fix("spray", advice), 0))
        };
        let spray = self.spray.is_notable().then(spray);
        edits.find_map(|number| self.too_little_time(number)).or(spray).into_iter().collect()
    }

    /// The causes that leave nothing for a setting to mend.
    fn seen_causes(&self, short: &[usize], edits: &[Comparison]) -> Vec<Diagnostic> {
        let of_edit = |&number: &usize| {
            let (edit, place) = (&edits[number], &self.judge().request.edits[number].place);
            let mut causes = self.impossibilities(number);
            if matches!(edit.after.shortfall, Some(Shortfall::TooSmall { .. })) {
                causes.retain(|cause| cause.change.is_some());
                causes.extend(self.flaw(edit));
            }
            if causes.is_empty() {
                causes.extend(self.fate(number, edit).or_else(|| self.too_little_time(number)));
            }
            causes.into_iter().map(move |cause| cause.about(place))
        };
        short.iter().flat_map(of_edit).collect()
    }

    /// The first suspected setting that helps, or else what is wrong with the result.
    fn tried_causes(
        &self,
        short: &[usize],
        edits: &[Comparison],
        trial: &mut Trial,
    ) -> Result<Vec<Diagnostic>> {
        let flaw = |&number: &usize| {
            let flaw = self.flaw(&edits[number]).or_else(|| self.drift(&edits[number]))?;
            Some(flaw.about(&self.judge().request.edits[number].place))
        };
        let (flaws, mut in_vain): (Vec<_>, _) = (short.iter().filter_map(flaw).collect(), Vec::new());
        // A trial is a draft, which does not see the steps before the window.
        let is_in_sight = |&number: &usize| edits[number].after.early == 0;
        let suspects = [
            self.settle_interferes(),
            self.too_long(short),
            self.needs_drag(short),
            self.too_coarse(short, 5.0),
            self.still_improving(),
            self.surroundings_react(edits),
            self.too_coarse(short, 1.5),
        ];
        let mut suspects: Vec<_> =
            suspects.into_iter().flatten().filter(|_| short.iter().any(is_in_sight)).collect();
        while !suspects.is_empty() {
            let suspect = suspects.remove(0);
            suspects.retain(|other| other.code != suspect.code);
            match trial(&suspect)? {
                Some(true) => return Ok([vec![suspect], flaws].concat()),
                Some(false) => in_vain.push(suspect.change.map_or("window.min", |change| change.key)),
                None => {}
            }
        }
        if !flaws.is_empty() {
            return Ok(flaws);
        }
        let names: Vec<_> =
            in_vain.iter().filter_map(|key| Some(format!("`{}`", key.split_once('.')?.1))).collect();
        let tried = match names.is_empty() {
            true => String::new(),
            false => format!(", and changing {} did not help", names.join(" or ")),
        };
        let at = short.iter().find_map(|&number| self.where_missed(number));
        let found =
            at.map_or(String::new(), |at| format!(" The liquid that missed is around {}.", self.written(at)));
        let advice = format!("No cause was found{tried}.{found} Ask for less, or at another step.");
        Ok(vec![
            Diagnostic::fix("unknown", advice)
                .with("tried", in_vain)
                .with("at", at.map(|at| self.numbers(at))),
        ])
    }

    fn drift(&self, edit: &Comparison) -> Option<Diagnostic> {
        let (step, _) = edit.late.filter(|_| edit.first.is_met())?;
        let advice = format!(
            "The loop meets this edit at first, but no longer by step {step}. Play it for less long, or ask for less."
        );
        Some(Diagnostic::fix("drifts", advice).with("step", step))
    }

    /// Forces so large that they freeze or explode the liquid. No template is written with them.
    pub fn absurdity(&self) -> Option<Diagnostic> {
        let (name, value, unit) = match self.window.has_drag() {
            true => ("drag", f64::from(self.window.peak_drag_rate()), 1.0 / self.setup.units.time),
            false => ("acceleration", peak_acceleration(self.window), self.setup.units.acceleration()),
        };
        let advice = format!(
            "The forces are absurd: their {name} reaches {}. The edits ask for what the liquid cannot do in this time; check them against each other.",
            figure(value)
        );
        (value > ABSURD_FORCE * unit).then(|| Diagnostic::fix("absurd_forces", advice).with(name, value))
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
        let needed = accelerating.max(2.0 * distance / RELIABLE_SPEED * (MOST_GRAVITIES / gravities).sqrt());
        Some(((keyframe.first() - keyframe.phase).saturating_sub(self.judge().opens), needed.ceil() as usize))
    }

    fn too_little_time(&self, number: usize) -> Option<Diagnostic> {
        let (steps, _) = self.time_for(number, MOST_GRAVITIES).filter(|(steps, needed)| steps < needed)?;
        let (_, needed) = self.time_for(number, EASY_GRAVITIES)?;
        let advice = format!("There is too little time: {steps} steps for a move that needs about {needed}.");
        let found = Diagnostic::fix("too_little_time", advice).with("steps", steps).with("needed", needed);
        Some(self.with_more_time(found, needed))
    }

    /// Gives `fix` a change to `lead` steps before the first keyframe, or at least twice as many as there are.
    fn with_more_time(&self, mut fix: Diagnostic, lead: usize) -> Diagnostic {
        let (request, opens) = (&self.judge().request, self.judge().opens);
        let (first, earliest) = (request.first_keyframe(), self.outcome.earliest);
        let lead = lead.max(2 * (first - opens));
        if earliest + lead <= first || 2 * (first - opens) <= first - earliest {
            return fix.setting("window.steps", request.end() - first + lead.min(first - earliest));
        }
        let longer = if opens + lead > self.setup.settings.steps { " in a longer run" } else { "" };
        fix.message += &format!(
            " The window cannot open much earlier, so it takes a later keyframe{longer}, or a smaller move."
        );
        fix.setting("edit.step", opens + lead)
    }

    /// Whether a window leads its liquid back to the baseline while another leads it on.
    fn settle_interferes(&self) -> Option<Diagnostic> {
        let (own, windows) = (self.outcome.plan.index, &self.shot.windows);
        let interferes = |&(early, late): &(usize, usize)| {
            let (early, late) = (&windows[early], &windows[late]);
            early.settle > 0
                && early.end() < late.end()
                && late.first_selection() < early.end() + early.settle
        };
        let (index, _) =
            (0..windows.len()).flat_map(|other| [(own, other), (other, own)]).find(interferes)?;
        let (number, settling) = (index + 1, &windows[index]);
        let advice = format!(
            "Window {number} settles: it pulls its liquid back while a later window leads it on. A trial without its `settle` did better."
        );
        Some(Diagnostic::fix("settle_interferes", advice).about(&settling.place).setting("window.settle", ()))
    }

    fn too_long(&self, short: &[usize]) -> Option<Diagnostic> {
        let request = &self.judge().request;
        let times: Vec<_> =
            short.iter().map(|&number| self.time_for(number, EASY_GRAVITIES)).collect::<Option<_>>()?;
        let lead = times.iter().map(|time| time.0).min()?;
        let needed = times.iter().map(|time| time.1).max()?.max(LONG / 2);
        let advice = format!(
            "The window is too long: over {lead} steps, small changes grow until forces have no steady effect."
        );
        let is_free = matches!(request.length, Length::Steps(_))
            && request.first_selection() >= request.first_keyframe();
        (is_free && lead > LONG.max(3 * needed)).then(|| {
            Diagnostic::fix("too_long", advice)
                .setting("window.steps", request.end() - request.first_keyframe() + needed)
        })
    }

    fn needs_drag(&self, short: &[usize]) -> Option<Diagnostic> {
        let request = &self.judge().request;
        let is_held = |keyframe: &Keyframe| {
            keyframe.lasts() && !matches!(keyframe.target, KeyframeTarget::KeepOut { .. })
        };
        let is_long = |&number: &usize| {
            self.keyframes(number).any(is_held) || request.edits[number].steps().count() > LONG
        };
        let advice = "Forces alone cannot calm liquid, or notice that it is early or late.";
        (!request.drag && short.iter().any(is_long))
            .then(|| Diagnostic::fix("needs_drag", advice).setting("window.drag", true))
    }

    fn still_improving(&self) -> Option<Diagnostic> {
        let (history, allowed) = (&self.outcome.descent.history, self.shot.bake.iterations);
        let (earlier, latest) = (history.get(history.len().saturating_sub(11))?, history.last()?);
        let advice = format!("It was still improving after the {allowed} `iterations` that [bake] allows.");
        (history.len() > allowed && latest.error_left < 0.97 * earlier.error_left).then(|| {
            Diagnostic::fix("unfinished", advice).setting("bake.iterations", (3 * allowed).clamp(60, 10_000))
        })
    }

    fn surroundings_react(&self, edits: &[Comparison]) -> Option<Diagnostic> {
        let alone = self.outcome.descent.history.last().filter(|value| value.is_met)?.error_left;
        let advice = format!(
            "The window alone reaches {alone:.2}, but the liquid around it reacts. A trial without its `min` and `max` did better."
        );
        let is_worse =
            super::judge::error_left(edits)? > alone + 0.1 && self.judge().request.bounds.is_some();
        is_worse.then(|| Diagnostic::fix("surroundings", advice))
    }

    /// Whether the cells are over `times` the finest, and large beside what the edit wants to move.
    fn too_coarse(&self, short: &[usize], times: f64) -> Option<Diagnostic> {
        let spacing = self.outcome.plan.grid.spacing().max_element();
        let finest = FINEST_SPACING * self.setup.settings.particle_radius;
        let is_fine = |keyframe: &Keyframe| match keyframe.places() {
            [] => true,
            _ if matches!(keyframe.target, KeyframeTarget::Figure(_)) => true,
            places => {
                let (_, spread) = center_and_spread(places, places.iter().map(|target| target.wanted));
                2.0 * spread * self.setup.units.length < spacing
            }
        };
        let finer: f64 = figure((spacing / 2.0).clamp(finest, 1.25 * finest)).parse().ok()?;
        let has_detail = short.iter().any(|&number| self.keyframes(number).any(is_fine));
        (has_detail && spacing > times * finest).then(|| {
            Diagnostic::fix("too_coarse", "The grid is too coarse for what is asked.")
                .setting("window.spacing", finer)
        })
    }
}
