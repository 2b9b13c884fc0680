//! The last stage of a bake: the template's bytes are replayed, and the result is judged and reported.

use spillway_core::{Diagnostic, Error, Result};
use spillway_runtime::Template;

use super::{Baking, aftermath::Aftermath, pipeline::first_start, trial::Trials};
use crate::{
    edits::tolerances,
    scene::FluidSource,
    shot::Shot,
    simulation::State,
    verdict::{Assessment, Report},
};

/// Forces that leave this much of the error are, give or take chance, no better than none.
const USELESS: f64 = 0.95;

impl Baking<'_> {
    /// Replays the template's bytes in the whole scene, and judges each edit there. `watch` sees every
    /// state from when the first window opens until the last keyframe, or step `until` if that is later.
    /// A draft has been measured already, and is not replayed.
    pub fn finish(mut self, until: usize, watch: impl FnMut(&State)) -> Result<(Template, Report)> {
        let bytes = match &self.options.calibration {
            Some(calibration) => {
                calibration.over_the_aims(&self.pipeline.fields, self.pipeline.settings())?
            }
            None => self.pipeline.template_with(&[])?,
        }
        .to_bytes();
        let template = Template::from_bytes(&bytes)
            .map_err(|error| Error::other(format_args!("the template does not load: {error}")))?;
        let (setup, opens) = (self.pipeline.setup().clone(), first_start(&self.pipeline.fields));
        let mut warnings = Vec::new();
        if !self.options.is_draft {
            self.pipeline.main.timeline.set_template(Some(&template), opens);
            self.pipeline.main.timeline.runner.set_aim(self.options.aim())?;
            self.aftermaths = Aftermath::measure(&mut self.pipeline, &self.outcomes, (opens, until), watch)?;
        }

        warnings.extend(self.pipeline.main.timeline.all_warnings());
        let (mut windows, mut fixes, mut success) = (Vec::new(), Vec::new(), true);
        for (outcome, aftermath) in self.outcomes.iter().zip(&self.aftermaths) {
            let Aftermath { edits: after, buffer, spray, side_effects, losses, particles } = aftermath;
            let (shot, window) = (&self.pipeline.main.shot, &template.windows()[outcome.plan.index]);
            let (setup, particles) = (&*setup, *particles);
            let assessment = Assessment {
                shot,
                setup,
                outcome,
                window,
                after,
                buffer,
                spray,
                side_effects,
                losses,
                particles,
            };
            let edits = outcome.judge.compare(after);
            let miss = edits
                .iter()
                .map(|edit| tolerances(edit.first.miss, edit.first.tolerance))
                .fold(0.0, f64::max);
            let (options, monitor) = (self.options, self.pipeline.monitor);
            let mut trials = Trials { shot, options, monitor, template: &template, outcome, miss, done: 0 };
            let own = assessment.fixes(&mut |fix| trials.helps(fix))?;
            let report = assessment.report(&own);
            success &= assessment.absurdity().is_none()
                && (report.met || report.error_left.is_none_or(|left| left < USELESS));
            warnings.extend(assessment.warnings());
            windows.push(report);
            fixes.extend(own);
        }
        let report = Report {
            backend: self.pipeline.backend.name().into(),
            device: self.pipeline.backend.device(),
            seconds: self.began.elapsed().as_secs_f64(),
            success,
            met: windows.iter().all(|window| window.met),
            template_bytes: bytes.len(),
            clock: clock(&self.pipeline.main.shot, opens),
            checked: !self.options.is_draft,
            particles: self.aftermaths.iter().map(|one| one.particles).max().unwrap_or(0),
            whole_scene_steps: self.pipeline.whole_scene_steps(),
            warnings: warnings.iter().map(Diagnostic::to_string).collect(),
            diagnostics: [warnings, fixes].concat(),
            windows,
        };
        Ok((template, report))
    }
}

/// A template's clock reads zero at the scene's step 0, which for a snapshot is not when the game's run began.
fn clock(shot: &Shot, opens: f64) -> Option<String> {
    shot.scene.fluids.iter().any(|fluid| matches!(fluid.source, FluidSource::Snapshot(_))).then(|| {
        format!(
            "Start the template's clock at the moment that the snapshot was taken: set its playback's `start` to the game's time then. The forces begin {opens:.3} s later."
        )
    })
}
