//! Corrects a template for a host's solver, by defect correction: wherever the host put a particle
//! that our solver put elsewhere, the target is moved the other way, and the window is baked again.

use std::path::PathBuf;

use glam::DVec3;
use spillway_core::{Error, Result, Snapshot};
use spillway_runtime::{Replay, Template};

use super::{field::Field, pipeline::Pipeline};
use crate::{
    Scene,
    objective::{Aim, Gauge, Keyframe},
    scene::Edit,
    simulation::{State, Units},
    window::{Plan, Survey},
};

/// A host's frame must have at least this share of a keyframe's particles.
const MATCHED_SHARE: f64 = 0.9;
/// As a share of the window's longest side. Solvers that differ by more are not running the same scene.
const LARGEST_DEFECT: f64 = 0.5;

#[derive(Clone, Debug)]
pub(crate) struct Calibration {
    /// What the host replayed.
    pub template: Template,
    /// What it made with the template.
    pub frames: Vec<HostFrame>,
    /// What it makes without, if the edits are to select from that.
    pub baseline: Vec<HostFrame>,
}

#[derive(Clone, Debug)]
pub(crate) struct HostFrame {
    pub path: PathBuf,
    pub step: usize,
    pub snapshot: Snapshot,
}

impl HostFrame {
    fn state(&self, units: &Units) -> Result<State> {
        let ids = self.snapshot.ids.as_ref().ok_or_else(|| {
            Error::in_file(
                &self.path,
                "calibration matches particles by id, and this file has no distinct ids; export them",
            )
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
    /// Refuses a frame that would go unused.
    pub fn check(&self, scene: &Scene) -> Result<()> {
        let has_edit = |step: usize, is_at: fn(&Edit, usize) -> bool| {
            scene.windows.iter().any(|window| {
                let is_repeated = |edit: &Edit| window.replay == Replay::Loop && step > edit.step;
                window.edits.iter().any(|edit| is_at(edit, step) || is_repeated(edit))
            })
        };
        let complain = |frame: &HostFrame, what: &str| {
            let advice = "count the scene's steps from its start, not the host's";
            Err(Error::in_file(&frame.path, format_args!("no edit {what} at step {}; {advice}", frame.step)))
        };
        for frame in &self.frames {
            if !has_edit(frame.step, |edit, step| edit.steps().contains(&step)) {
                return complain(frame, "has a keyframe");
            }
        }
        for frame in &self.baseline {
            if !has_edit(frame.step, |edit, step| edit.step == step) {
                return complain(frame, "selects its liquid");
            }
        }
        Ok(())
    }

    pub(super) fn baseline_states(&self, units: &Units) -> Result<Vec<State>> {
        self.baseline.iter().map(|frame| frame.state(units)).collect()
    }

    /// Moves the targets of `keyframes`. Returns each window's error left in the host, as it was.
    pub(super) fn correct(
        &self,
        pipeline: &mut Pipeline,
        survey: &Survey,
        plans: &[Plan],
        keyframes: &mut [Vec<Keyframe>],
    ) -> Result<Vec<Option<f64>>> {
        let units = survey.setup.units;
        let befores: Vec<_> =
            keyframes.iter().map(|keyframes| Gauge::new(keyframes.clone(), units)).collect();
        let fields: Vec<_> = plans
            .iter()
            .map(|plan| Field::of_window(plan.index, &self.template.windows()[plan.index]))
            .collect();
        let ours = pipeline.try_out(&fields, &befores)?;
        let states: Vec<_> = self.frames.iter().map(|frame| frame.state(&units)).collect::<Result<_>>()?;

        let mut errors = Vec::new();
        for ((plan, keyframes), ours) in plans.iter().zip(keyframes).zip(ours) {
            let mut observed = Vec::new();
            for (keyframe, ours) in keyframes.iter_mut().zip(&ours.seen) {
                let Some((frame, host)) =
                    self.frames.iter().zip(&states).find(|(frame, _)| frame.step == keyframe.step)
                else {
                    continue;
                };
                let original = keyframe.clone();
                if shift_targets(keyframe, ours, frame, host)? {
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
            let before = Gauge::new(observed, units);
            let mut host = before.fresh();
            states.iter().for_each(|state| host.observe(state));
            errors.push(host.error_left(&before));
        }
        Ok(errors)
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
    let (Aim::Positions(original), Aim::Positions(shifted)) = (&original.aim, &shifted.aim) else {
        return Ok(());
    };
    let squares = original.iter().zip(shifted).map(|(a, b)| a.weight * a.wanted.distance_squared(b.wanted));
    let defect = squares.sum::<f64>().sqrt() * units.length;
    if defect > LARGEST_DEFECT * plan.bounds().size().max_element() {
        return Err(Error::in_file(
            &frame.path,
            format_args!(
                "the edit's particles are {defect:.3} from where the scene has them, too far to correct; check that this frame has the ids of the scene's snapshot, and the scene's units and axes"
            ),
        ));
    }
    Ok(())
}

/// Returns whether this sort of keyframe can be corrected.
fn shift_targets(keyframe: &mut Keyframe, ours: &[DVec3], frame: &HostFrame, host: &State) -> Result<bool> {
    let (targets, value): (_, fn(&State, usize) -> DVec3) = match &mut keyframe.aim {
        Aim::Positions(targets) => (targets, State::position),
        Aim::Velocities(targets) if frame.snapshot.velocities.is_some() => (targets, State::velocity),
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
        return Err(Error::in_file(
            &frame.path,
            format_args!(
                "only {matched} of the edit's {} particles have their id here; start the scene from the host's own snapshot, so that ids agree",
                targets.len()
            ),
        ));
    }
    Ok(true)
}
