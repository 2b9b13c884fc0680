//! Corrects a template for a host's solver, by defect correction: wherever the host put a particle
//! that our solver put elsewhere, the target is moved the other way, and the window is baked again.

use std::fmt::Display;

use glam::DVec3;
use spillway_core::{Error, Result, Snapshot};
use spillway_runtime::Template;

use super::{
    pipeline::Pipeline,
    planning::{Planned, Targets},
};
use crate::{
    edits::{Edit, Keyframe, KeyframeTarget},
    field::Field,
    scene::ParticleData,
    shot::Shot,
    simulation::{State, Units},
    verdict::{Judge, Outcome},
    window::Plan,
};

/// A host's frame must have at least this share of a keyframe's particles.
const MATCHED_SHARE: f64 = 0.9;
/// As a share of the window's longest side. Solvers that differ by more are not running the same scene.
const LARGEST_DEFECT: f64 = 0.5;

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
}

/// A host's particles at one step.
#[derive(Clone, Debug)]
pub struct HostFrame {
    name: String,
    step: usize,
    snapshot: Snapshot,
}

impl HostFrame {
    /// `particles` after `step` of the scene's steps. They need the ids of the scene's own snapshot.
    pub fn new(step: usize, particles: &ParticleData) -> Result<Self> {
        let name = format!("the host's frame at step {step}");
        let snapshot = particles.checked().map_err(|error| Error::input(format_args!("{name} {error}")))?;
        Ok(Self { name, step, snapshot })
    }

    #[doc(hidden)]
    pub fn of_snapshot(name: String, step: usize, snapshot: Snapshot) -> Self {
        Self { name, step, snapshot }
    }

    fn error(&self, message: impl Display) -> Error {
        Error::input(format_args!("{}: {message}", self.name))
    }

    fn state(&self, units: &Units) -> Result<State> {
        let ids = self.snapshot.ids.as_ref();
        let ids = ids.ok_or_else(|| {
            self.error("calibration matches particles by id, and this has no distinct ids; export them")
        })?;
        let mut rows: Vec<_> = (0..ids.len()).filter(|&row| ids[row] < u64::from(u32::MAX)).collect();
        rows.sort_by_key(|&row| ids[row]);
        let mut state = State { step: self.step, ..State::default() };
        for row in rows {
            state.next_id = ids[row] as u32;
            let velocity =
                self.snapshot.velocities.as_ref().map_or(DVec3::ZERO, |velocities| velocities[row]);
            state.push(units.point(self.snapshot.positions[row]), velocity / units.speed());
        }
        Ok(state)
    }
}

impl Calibration {
    /// With no baseline frames.
    pub fn new(template: Template, frames: Vec<HostFrame>) -> Self {
        Self { template, frames, baseline: Vec::new() }
    }

    /// Refuses a frame that would go unused.
    pub(super) fn check(&self, shot: &Shot) -> Result<()> {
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
        Ok(())
    }

    pub(super) fn bake_group(&self, pipeline: &mut Pipeline, group: &[usize]) -> Result<Vec<Outcome>> {
        let (planned, targets, errors) = self.corrected_targets(pipeline, group)?;
        let mut baked = super::group::attempt(pipeline, planned, targets, Some(&self.template))?;
        baked.outcomes.iter_mut().zip(errors).for_each(|(outcome, error)| outcome.host_error_left = error);
        pipeline.adopt(baked.fields)?;
        Ok(baked.outcomes)
    }

    /// The template's own windows, with their targets moved. Also returns each window's error left in
    /// the host, as it was.
    pub(super) fn corrected_targets(
        &self,
        pipeline: &mut Pipeline,
        group: &[usize],
    ) -> Result<(Planned, Targets, Vec<Option<f64>>)> {
        let units = pipeline.setup().units;
        let states =
            |frames: &[HostFrame]| frames.iter().map(|frame| frame.state(&units)).collect::<Result<Vec<_>>>();
        pipeline.main.surroundings.stand_ins = states(&self.baseline)?;
        let planned = Planned::as_baked(pipeline, group, &self.template)?;
        let (mut targets, survey, states) =
            (planned.targets()?, &planned.surveys.main, states(&self.frames)?);
        let judge = |(plan, keyframes): (&Plan, &Vec<Keyframe>)| Judge::new(survey, plan, keyframes.clone());
        let judges: Vec<_> = planned.plans.iter().zip(&targets.main).map(judge).collect::<Result<_>>()?;
        let fields: Vec<_> =
            group.iter().map(|&index| Field::of_window(index, &self.template.windows()[index])).collect();
        let ours = pipeline.try_out(&fields, &judges)?;

        let mut errors = Vec::new();
        for ((plan, keyframes), ours) in planned.plans.iter().zip(&mut targets.main).zip(ours) {
            let mut observed = Vec::new();
            for (keyframe, ours) in keyframes.iter_mut().zip(&ours.observed) {
                let Some((frame, host)) =
                    self.frames.iter().zip(&states).find(|(frame, _)| frame.step == keyframe.last())
                else {
                    continue;
                };
                let original = keyframe.clone();
                if shift_targets(keyframe, &ours.seen, frame, host)? {
                    check_defect(&original, keyframe, plan, &units, frame)?;
                    observed.push(original);
                }
            }
            if observed.is_empty() {
                return Err(survey.request(plan.index).place.error(format_args!(
                    "no host frame is at a transform, pathline or velocity keyframe of this window; give one with --frame {}=FILE",
                    survey.request(plan.index).end()
                )));
            }
            let judge = Judge::new(survey, plan, observed)?;
            let mut host = judge.before.fresh();
            states.iter().for_each(|state| host.observe(state));
            errors.push(judge.error_left(&host));
        }
        Ok((planned, targets, errors))
    }
}

/// Ids that agree by chance, and frames in other units, would else be calibrated to without a word.
fn check_defect(
    original: &Keyframe,
    shifted: &Keyframe,
    plan: &Plan,
    units: &Units,
    frame: &HostFrame,
) -> Result<()> {
    let squares = original
        .places()
        .iter()
        .zip(shifted.places())
        .map(|(a, b)| a.weight * a.wanted.distance_squared(b.wanted));
    let defect = squares.sum::<f64>().sqrt() * units.length;
    if defect > LARGEST_DEFECT * plan.bounds().size().max_element() {
        return Err(frame.error(
            format_args!(
                "the edit's particles are {defect:.3} from where the scene has them, too far to correct; check that this frame has the ids of the scene's snapshot, and the scene's units and axes"
            ),
        ));
    }
    Ok(())
}

/// Returns whether this type of keyframe can be corrected.
fn shift_targets(keyframe: &mut Keyframe, ours: &[DVec3], frame: &HostFrame, host: &State) -> Result<bool> {
    let (targets, value): (_, fn(&State, usize) -> DVec3) = match &mut keyframe.target {
        KeyframeTarget::Positions(targets) | KeyframeTarget::Group(targets) => (targets, State::position),
        KeyframeTarget::Velocities(targets) if frame.snapshot.velocities.is_some() => {
            (targets, State::velocity)
        }
        _ => return Ok(false),
    };
    let mut matched = 0;
    for (target, ours) in targets.iter_mut().zip(ours) {
        if let Some(row) = host.row_of(target.id) {
            target.wanted -= value(host, row) - ours;
            matched += 1;
        }
    }
    if (matched as f64) < MATCHED_SHARE * targets.len() as f64 {
        return Err(frame.error(
            format_args!(
                "only {matched} of the edit's {} particles have their id here; start the scene from the host's own snapshot, so that ids agree",
                targets.len()
            ),
        ));
    }
    Ok(true)
}
