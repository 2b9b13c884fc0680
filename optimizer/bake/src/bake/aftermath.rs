//! Replays the forces, and measures what became of each window's liquid. Every verdict comes from here.

use spillway_core::{ErrorKind, Result};

use super::pipeline::Pipeline;
use crate::{
    Progress,
    edits::Meter,
    simulation::State,
    verdict::{Horizon, Judge, Losses, Outcome, SideEffects, Spray},
};

const TASK: &str = "Simulating with the template";

pub(super) struct Aftermath {
    pub edits: Meter,
    pub buffer: Meter,
    pub spray: Spray,
    pub side_effects: SideEffects,
    pub losses: Losses,
    /// The most in any state of the run.
    pub particles: usize,
}

impl Aftermath {
    /// Plays the flow as it now is. `watch` sees every state from `opens` seconds until the last
    /// keyframe of `outcomes`, or step `until` if that is later.
    pub fn measure(
        pipeline: &mut Pipeline,
        outcomes: &[Outcome],
        (opens, until): (f64, usize),
        mut watch: impl FnMut(&State),
    ) -> Result<Vec<Self>> {
        let fresh = |outcome: &Outcome| Self {
            edits: Meter::new([], 0.0),
            buffer: outcome.buffer.fresh(),
            spray: outcome.spray.clone(),
            side_effects: SideEffects::default(),
            losses: Losses::new(&outcome.judge),
            particles: 0,
        };
        let mut all: Vec<_> = outcomes.iter().map(fresh).collect();
        let judges: Vec<_> = outcomes.iter().map(|outcome| &outcome.judge).collect();
        let ends = outcomes.iter().map(|one| one.judge.before.last_step().max(one.buffer.last_step()));
        let watched = pipeline.settings().steps_in(opens)..=ends.fold(until, usize::max);
        let (scene, start) = (pipeline.main.shot.scene.clone(), pipeline.main.timeline.start().clone());
        let meters = replay(pipeline, &judges, (*watched.start(), *watched.end()), |state| {
            if !watched.contains(&state.step) {
                return;
            }
            for (one, judge) in all.iter_mut().zip(&judges) {
                one.buffer.observe(state);
                one.spray.observe(state);
                one.losses.observe(state);
                one.particles = one.particles.max(state.len());
                if state.step == judge.baseline.step {
                    one.side_effects = SideEffects::measure(judge, &scene, &start, state);
                }
            }
            watch(state);
        })?;
        Ok(all.into_iter().zip(meters).map(|(one, edits)| Self { edits, ..one }).collect())
    }
}

/// Measures each judge's edits in the flow as it now is, over all the steps that they concern and at
/// least those from `first` to `until`. Loops are played on until they are steady or are seen not to
/// be. A crop has only the steps that were recorded, so a draft stays within those.
pub(super) fn replay(
    pipeline: &mut Pipeline,
    judges: &[&Judge],
    (first, until): (usize, usize),
    mut watch: impl FnMut(&State),
) -> Result<Vec<Meter>> {
    let mut meters: Vec<_> = judges.iter().map(|judge| judge.before.fresh()).collect();
    let is_whole = !pipeline.main.timeline.runner.is_cropped();
    let first = meters.iter().filter(|_| is_whole).map(Meter::first_step).fold(first, usize::min);
    let last = meters.iter().map(Meter::last_step).max().unwrap_or(first);
    let loops: Vec<_> = (0..judges.len()).filter(|&one| is_whole && judges[one].request.is_loop()).collect();
    let opens = loops.iter().map(|&one| judges[one].opens).min().unwrap_or(0);
    loops.iter().for_each(|&one| judges[one].extend(&mut meters[one], last));

    let (run, monitor) = (&mut pipeline.main, pipeline.monitor);
    let mut state = run.timeline.checkpoint(first, TASK, monitor)?;
    let (mut end, mut horizon) = (until.max(last), None);
    loop {
        meters.iter_mut().for_each(|meter| meter.observe(&state));
        watch(&state);
        if state.step >= last {
            let horizon =
                horizon.get_or_insert_with(|| Horizon::new(&run.shot.scene, opens, last, state.len()));
            for &one in &loops {
                if meters[one].last_step() == state.step
                    && let Some(next) = horizon.next(judges[one], &meters[one])
                {
                    judges[one].extend(&mut meters[one], next);
                    end = end.max(next);
                }
            }
        }
        if state.step >= end {
            break;
        }
        let is_beyond_the_scene = state.step >= run.shot.scene.settings.steps.max(last);
        match run.timeline.runner.advance(&mut state) {
            // The user did not ask for these steps, so what they have shown so far has to do.
            Err(error) if is_beyond_the_scene && error.kind() != ErrorKind::Device => {
                meters.iter_mut().for_each(|meter| meter.cut_short(state.step));
                break;
            }
            advanced => advanced?,
        }
        Progress::new(TASK, state.step - first, end - first).send(monitor)?;
    }
    run.timeline.runner.forget_after(run.shot.scene.settings.steps.max(last));
    Ok(meters)
}
