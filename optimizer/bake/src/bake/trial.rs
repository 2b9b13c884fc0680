//! Drafts a shot with one setting changed, to see whether advice to change it would be true.

use spillway_core::{Diagnostic, ErrorKind, Result};
use spillway_runtime::Template;

use super::{Baking, SolveOptions, aftermath::replay, pipeline::first_start};
use crate::{
    Monitor, Progress,
    progress::Quiet,
    shot::{Length, Shot},
    verdict::Outcome,
};

/// A change helps if it meets the window, or cuts its worst miss to this share.
const HELPFUL_SHARE: f64 = 0.7;
const TRIAL_ITERATIONS: usize = 30;
/// A window gets at most this many trials, and this much work for them, in particles times steps.
const MOST_TRIALS: usize = 3;
const MOST_WORK: usize = 6_000_000;

/// The trials for one window that is not met.
pub(super) struct Trials<'a> {
    pub shot: &'a Shot,
    pub options: &'a SolveOptions,
    pub monitor: &'a dyn Monitor,
    pub template: &'a Template,
    pub outcome: &'a Outcome,
    /// The window's worst miss as it was baked, in tolerances, at the keyframes that a draft sees too.
    pub miss: f64,
    pub done: usize,
}

impl Trials<'_> {
    /// Whether the change that `fix` names helps. Drafts and calibrations try nothing.
    pub fn helps(&mut self, fix: &Diagnostic) -> Result<Option<bool>> {
        let plan = &self.outcome.plan;
        let work = self.outcome.judge.baseline.len() * plan.steps(&self.shot.scene.settings);
        let is_allowed = !self.options.is_draft && self.options.calibration.is_none();
        let is_affordable = self.done < MOST_TRIALS && (self.done + 1) * work <= MOST_WORK;
        let Some(shot) = self.changed(fix).filter(|_| is_allowed && is_affordable) else { return Ok(None) };
        self.done += 1;
        Progress::new("Trying a change that may help", 0, 0).send(self.monitor)?;

        // More iterations go on from where the bake stopped.
        let goes_on = shot.bake.iterations > self.shot.bake.iterations;
        let start_from = goes_on.then(|| self.template.clone());
        let (options, quiet) =
            (SolveOptions { is_draft: true, start_from, ..self.options.clone() }, Quiet(self.monitor));
        let drafted = Baking::new(&shot, &options, &quiet).and_then(|mut baking| {
            baking.solve()?;
            let lasts = !self.outcome.judge.request.is_loop() || lasts(&mut baking, plan.index)?;
            Ok((baking.finish(0, |_| ())?.1, lasts))
        });
        match drafted {
            Ok((report, lasts)) => {
                let window = &report.windows[plan.index];
                let miss = window.edits.iter().map(|edit| edit.tolerances()).fold(0.0, f64::max);
                Ok(Some(lasts && (window.met || (self.miss > 1.0 && miss < HELPFUL_SHARE * self.miss))))
            }
            Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Other) => Ok(Some(false)),
            Err(error) => Err(error),
        }
    }

    /// The shot as a user would have it after following `fix`, without its aims.
    fn changed(&self, fix: &Diagnostic) -> Option<Shot> {
        let mut shot = self.shot.clone();
        shot.bake.iterations = shot.bake.iterations.min(TRIAL_ITERATIONS);
        shot.windows.iter_mut().for_each(|window| window.aim = None);
        let named = shot.windows.iter().position(|window| fix.path == window.place.path);
        let window = &mut shot.windows[named.unwrap_or(self.outcome.plan.index)];
        let Some(change) = &fix.change else {
            // The one cure that is not a single key is to leave out the box.
            window.bounds = None;
            return Some(shot);
        };
        let count = change.value.as_u64().map(|count| count as usize);
        match change.key {
            "bake.iterations" => {
                shot.bake.iterations = count?.min(self.shot.bake.iterations + TRIAL_ITERATIONS)
            }
            "window.drag" => window.drag = change.value.as_bool()?,
            "window.settle" => window.settle = count.unwrap_or(0),
            "window.spacing" => window.spacing = change.value.as_f64(),
            "window.steps" => window.length = Length::Steps(count?),
            "edit.step" => {
                let first = window.first_keyframe();
                let delay = count?.checked_sub(first)?;
                let retime = |step| if step >= first { step + delay } else { step };
                window.edits.iter_mut().for_each(|edit| edit.retime(retime));
                if let Length::Steps(steps) = &mut window.length {
                    *steps += delay;
                }
                shot.scene.settings.steps += delay;
            }
            _ => {
                let edit = window.edits.iter_mut().find(|edit| fix.path == edit.place.path)?;
                edit.kind = edit.kind.changed(change)?;
            }
        }
        Some(shot)
    }
}

/// Whether a drafted loop does as well when it is played on as at its keyframes, which is all that a draft sees.
fn lasts(baking: &mut Baking, window: usize) -> Result<bool> {
    let (pipeline, judge) = (&mut baking.pipeline, &baking.outcomes[window].judge);
    let (template, opens) = (pipeline.template_with(&[])?, first_start(&pipeline.fields));
    pipeline.main.timeline.set_template(Some(&template), opens);
    let after = replay(pipeline, &[judge], (judge.opens, judge.opens), |_| ())?;
    let misses = judge.misses_by_span(&after[0]);
    Ok(misses.iter().all(|&miss| miss <= misses[0].max(1.0)))
}
