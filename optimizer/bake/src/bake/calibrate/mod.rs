//! Corrects a template for a host's solver, by defect correction: each target is set where our solver
//! puts its particle, less what the host missed by there, and the window is baked again.

mod observation;
mod rounds;
mod stream;

use glam::DVec3;
use observation::Observer;
pub use rounds::CalibrationRound;
use rounds::Next;
use spillway_core::Result;
use spillway_runtime::Template;

use super::{
    pipeline::Pipeline,
    planning::{Planned, check_template},
    solve::{Given, Solved, baseline_outcomes, run_stages},
};
use crate::{
    edits::{Edit, Keyframe},
    field::{Field, assemble, fixed_at, rounded},
    host::HostFrame,
    scene::{FluidSource, Settings},
    shot::Shot,
    strategy::Approach,
    verdict::Judge,
    window::Plan,
};

/// What a game's own solver made of a template.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    /// What the host replayed.
    pub template: Template,
    /// What it made with the template, at keyframes.
    pub frames: Vec<HostFrame>,
    /// What it makes without, if the edits are to select from that.
    pub baseline: Vec<HostFrame>,
    /// The aim that the host had set. The correction applies at every aim. Default: zero.
    pub aim: [f64; 3],
    /// The rounds that led to `template`, oldest first. With them, a round that made things worse is
    /// taken back, and later ones take smaller steps. Default: none.
    pub earlier: Vec<CalibrationRound>,
}

impl Calibration {
    /// A calibration that has no baseline frames yet.
    pub fn new(template: Template, frames: Vec<HostFrame>) -> Self {
        Self { template, frames, baseline: Vec::new(), aim: [0.0; 3], earlier: Vec::new() }
    }

    /// Refuses a frame that would go unused, or that is not of this scene.
    pub(super) fn check(&self, shot: &Shot) -> Result<()> {
        let mut templates = self.earlier.iter().map(|round| &round.template).chain([&self.template]);
        templates.try_for_each(|template| check_template(shot, template))?;
        if !DVec3::from(self.aim).is_finite() {
            return Err(shot.scene.place.error("the calibration's aim must be finite"));
        }
        let has_edit = |step: usize, is_at: fn(&Edit, usize) -> bool| {
            shot.windows.iter().any(|window| {
                let is_repeated = |edit: &Edit| window.is_loop() && step > edit.when.selection;
                window.edits.iter().any(|edit| is_at(edit, step) || is_repeated(edit))
            })
        };
        let complain = |frame: &HostFrame, what: &str| {
            let advice = "count the scene's steps from its start, not the host's";
            Err(frame.error(format_args!("no edit {what} at step {}; {advice}", frame.step)))
        };
        for frame in &self.frames {
            if !has_edit(frame.step, |edit, step| edit.steps().contains(&step)) {
                return complain(frame, "has a keyframe");
            }
        }
        for frame in &self.baseline {
            if !has_edit(frame.step, |edit, step| edit.when.selection == step) {
                return complain(frame, "selects its liquid");
            }
        }
        self.frames.iter().chain(&self.baseline).try_for_each(|frame| frame.check(&shot.scene.settings))
    }

    /// Whether the scene starts from the host's own particles, so that an id means the same in both.
    fn shares_ids(&self, shot: &Shot) -> bool {
        let has_ids = |source: &FluidSource| matches!(source, FluidSource::Snapshot(snapshot) if snapshot.ids.is_some());
        shot.scene.emitters.is_empty()
            && shot.scene.fluids.iter().all(|fluid| has_ids(&fluid.source))
            && self.frames.iter().chain(&self.baseline).all(HostFrame::has_ids)
    }

    /// The windows of `group` as `template` has them at the host's aim.
    fn fields(&self, template: &Template, group: &[usize], pipeline: &Pipeline) -> Result<Vec<Field>> {
        let all =
            Field::of_template(template, pipeline.main.shot.windows.len()).expect("it has been checked");
        group.iter().map(|&index| all[index].aimed(self.aim.into(), pipeline.settings())).collect()
    }

    pub(super) fn correct(
        &self,
        pipeline: &mut Pipeline,
        group: &[usize],
        approach: &Approach,
    ) -> Result<Solved> {
        let (units, shares_ids) = (pipeline.setup().units, self.shares_ids(&pipeline.main.shot));
        if shares_ids {
            pipeline.main.surroundings.stand_ins =
                self.baseline.iter().map(|frame| frame.state(&units)).collect();
        }
        let (template, given) = (
            fixed_at(&self.template, self.aim.into(), pipeline.settings())?,
            self.fields(&self.template, group, pipeline)?,
        );
        let planned = Planned::as_baked(pipeline, group, &template)?;
        let mut targets = planned.targets()?;
        let mut outcomes = baseline_outcomes(pipeline, &planned, &targets)?;
        let observations =
            Observer::new(self, pipeline, (&planned, &outcomes), &given, shares_ids)?.observe_all()?;
        let errors: Vec<_> = observations.iter().map(|observation| observation.error_left).collect();

        let (fields, remark) = match rounds::next(&self.earlier, group, &errors) {
            Next::Keep => (given, "that is as close as frames can tell, so it is kept".into()),
            Next::GoBack { round, error_left } => (
                self.fields(&self.earlier[round].template, group, pipeline)?,
                format!(
                    "round {} was given one that had {error_left:.2}, so that one is restored, and another round will take a smaller step",
                    round + 1
                ),
            ),
            Next::Step(gain) => {
                targets.main =
                    observations.into_iter().map(|observation| observation.corrected(gain)).collect();
                let judge = |(plan, keyframes): (&Plan, &Vec<Keyframe>)| {
                    Judge::new(&planned.surveys.main, plan, keyframes.clone())
                };
                let judges: Vec<_> =
                    planned.plans.iter().zip(&targets.main).map(judge).collect::<Result<_>>()?;
                let unchanged = Judge::worst_of_all(&judges, &pipeline.try_out(&given, &judges)?);
                let baked = run_stages(pipeline, approach, planned, targets, Given::NearlyRight(&given))?;
                if baked.miss() < unchanged {
                    outcomes = baked.outcomes;
                    (baked.fields, "below are the corrected targets".into())
                } else {
                    (given, "no forces came closer to the corrected targets, so it is kept".into())
                }
            }
        };
        for (outcome, error_left) in outcomes.iter_mut().zip(errors) {
            (outcome.host_error_left, outcome.calibration) = (error_left, Some(String::clone(&remark)));
        }
        Ok(Solved { fields, outcomes, trial: None, crop: None })
    }

    /// The template of `fields`, which are for the host's aim. A window with an aim gets the same
    /// change at each of its samples.
    pub(super) fn over_the_aims(&self, fields: &[Field], settings: &Settings) -> Result<Template> {
        let given = Field::of_template(&self.template, fields.len()).expect("it has been checked");
        let whole = |field: &Field| {
            let window = &self.template.windows()[field.index];
            if window.aim().is_none() {
                return field.clone();
            }
            let (mut whole, before) =
                (given[field.index].clone(), Field::at_aim(field.index, window, self.aim.into()));
            let after = field.retimed(before.timing).keys;
            let changes = after.iter().zip(&before.keys).map(|(after, before)| after - before).cycle();
            whole.keys.iter_mut().zip(changes).for_each(|(key, change)| *key += change);
            if after == before.keys { whole } else { rounded(&whole, false) }
        };
        assemble(settings, &fields.iter().map(whole).collect::<Vec<_>>())
    }
}
