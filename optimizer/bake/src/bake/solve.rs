//! The paper's Algorithm 1 for windows that are optimized together, up to the final re-simulation.

use spillway_core::{ErrorKind, Result};
use spillway_runtime::Template;

use super::{
    SolveOptions,
    compact::{compact, rounded},
    grouping::earliest,
    pipeline::Pipeline,
    planning::{Planned, Targets},
    start,
};
use crate::{
    Progress,
    edits::{Keyframe, Meter},
    field::{Field, Keys},
    objective::{Buffer, Demand, Localized, Objective, carry, is_carried_freely},
    optimize::{Origin, minimize},
    shot::{Length, WindowRequest},
    verdict::{DescentRecord, Judge, Outcome, Spray},
    window::Plan,
};

/// A second attempt must cut the worst miss to this share to replace the first.
const WORTHWHILE_GAIN: f64 = 0.9;

/// Forces for a group, and how they did in the whole scene.
pub(super) struct Attempt {
    pub fields: Vec<Field>,
    pub outcomes: Vec<Outcome>,
    /// The largest miss of any edit, in multiples of its tolerance.
    pub worst_miss: f64,
    pub is_directed: bool,
}

pub(super) fn bake_group(
    pipeline: &mut Pipeline,
    group: &[usize],
    options: &SolveOptions,
) -> Result<Vec<Outcome>> {
    let best = either_way(pipeline, group, |pipeline, is_directed| {
        let planned = Planned::new(pipeline, group, is_directed)?;
        let targets = planned.targets()?;
        attempt(pipeline, planned, targets, options.start_from.as_ref())
    })?;
    pipeline.adopt(best.fields)?;
    Ok(best.outcomes)
}

/// A small edit is found by a descent from no force, and a large one from a first guess. If the way
/// that suits the group falls short, the other is tried. `attempt` is told whether to start from a guess.
pub(super) fn either_way(
    pipeline: &mut Pipeline,
    group: &[usize],
    mut attempt: impl FnMut(&mut Pipeline, bool) -> Result<Attempt>,
) -> Result<Attempt> {
    let requests = || group.iter().map(|&index| &pipeline.main.shot.windows[index]);
    let is_directed = requests().any(|request| request.is_directed(pipeline.settings()));
    let has_one_way = |request: &WindowRequest| {
        request.drag || request.length == Length::Search || request.edits.iter().any(|edit| edit.when.lasts)
    };
    let may_retry = !requests().any(has_one_way);
    let best = attempt(pipeline, is_directed)?;
    if best.worst_miss <= 1.0 || !may_retry {
        return Ok(best);
    }
    match attempt(pipeline, !is_directed) {
        Ok(other) if other.worst_miss < (WORTHWHILE_GAIN * best.worst_miss).max(1.0) => Ok(other),
        // The other way may need a window that is over a limit.
        Err(error) if error.kind() != ErrorKind::Input => Err(error),
        _ => Ok(best),
    }
}

/// Optimizes and compacts. The forces of `earlier` are a start, where they are a good one.
pub(super) fn attempt(
    pipeline: &mut Pipeline,
    planned: Planned,
    targets: Targets,
    earlier: Option<&Template>,
) -> Result<Attempt> {
    attempt_from(pipeline, planned, targets, earlier, None)
}

/// The same from `given` forces, which change as little as they can.
pub(super) fn correction(
    pipeline: &mut Pipeline,
    planned: Planned,
    targets: Targets,
    given: Vec<Keys>,
) -> Result<Attempt> {
    attempt_from(pipeline, planned, targets, None, Some(given))
}

fn attempt_from(
    pipeline: &mut Pipeline,
    mut planned: Planned,
    mut targets: Targets,
    earlier: Option<&Template>,
    given: Option<Vec<Keys>>,
) -> Result<Attempt> {
    let mut outcomes = baseline_outcomes(pipeline, &planned, &targets)?;
    let judges: Vec<_> = outcomes.iter().map(|outcome| outcome.judge.clone()).collect();
    let is_directed = planned.sites.iter().any(|site| site.is_directed);
    let guess = match is_directed {
        true if given.is_none() => start::first_guess(pipeline, &planned, (&targets, &judges), earlier)?,
        _ => given.clone().filter(|_| is_directed),
    };
    if let Some(guess) = guess.as_ref().filter(|_| pipeline.is_draft) {
        let fields: Vec<_> =
            Field::all(&planned.plans, guess).iter().map(|field| rounded(field, false)).collect();
        let worst_miss = Judge::worst_of_all(&judges, &pipeline.try_out(&fields, &judges)?);
        if worst_miss <= 1.0 {
            return Ok(Attempt { fields, outcomes, worst_miss, is_directed });
        }
    }
    if let Some(guess) = &guess {
        (planned, targets) = start::resurvey(pipeline, planned, &targets, guess)?;
    }
    let plans = planned.plans.clone();
    let (mut objective, particles) = localize(pipeline, planned, &targets, &judges, guess.as_deref())?;
    let (start, origin) = match (&guess, given) {
        (Some(guess), _) => (guess.clone(), Origin::Guess),
        (None, Some(given)) => {
            objective.anchor_at(&given);
            (given, Origin::Correction)
        }
        (None, None) => {
            let origin = if pipeline.is_draft { Origin::Draft } else { Origin::Plain };
            (start::warm_or_zero(&mut objective, &plans, earlier, pipeline.settings())?, origin)
        }
    };
    let (keys, descent) = descend(pipeline, &mut objective, &plans, &start, origin)?;
    let (exact, is_guessed) = (Field::all(&plans, &keys), guess.is_some());
    let (fields, worst_miss) = compact(pipeline, &mut objective, exact, &judges, (is_guessed, particles))?;

    outcomes.iter_mut().for_each(|outcome| outcome.descent = DescentRecord { particles, ..descent.clone() });
    Ok(Attempt { fields, outcomes, worst_miss, is_directed })
}

/// All that the verdict needs to know of the flow without these windows' forces.
pub(super) fn baseline_outcomes(
    pipeline: &Pipeline,
    planned: &Planned,
    targets: &Targets,
) -> Result<Vec<Outcome>> {
    let survey = &planned.surveys.main;
    let outcome = |(window, (plan, keyframes)): (usize, (&Plan, &Vec<Keyframe>))| {
        let held = Buffer::new(survey, plan, &planned.plans, &targets.main).last_keyframe(survey)?;
        Ok(Outcome {
            plan: plan.clone(),
            earliest: earliest(&pipeline.main.shot, plan.index),
            judge: Judge::new(survey, plan, keyframes.clone())?,
            buffer: Meter::new([held], survey.setup.radius()),
            spray: Spray::new(survey, plan, keyframes)?,
            reach: survey.reach(plan, keyframes)?,
            notes: planned.notes(plan),
            descent: DescentRecord::default(),
            search: planned.searches[window].clone(),
            host_error_left: None,
            calibration: None,
            aim: None,
        })
    };
    planned.plans.iter().zip(&targets.main).enumerate().map(outcome).collect()
}

/// Cuts each run's localized simulation, and lets go of the surveys. Also returns the most particles in the main one.
fn localize(
    pipeline: &mut Pipeline,
    planned: Planned,
    targets: &Targets,
    judges: &[Judge],
    guess: Option<&[Keys]>,
) -> Result<(Objective, usize)> {
    let Planned { surveys, plans, .. } = planned;
    let demands: Vec<Demand> = judges.iter().map(Judge::demand).collect();
    let mut runs = vec![Localized::new(&surveys.main, &plans, &targets.main, &demands)?];
    let particles = runs[0].particles();
    for (survey, keyframes) in surveys.variations.iter().zip(&targets.variations) {
        runs.extend(
            keyframes
                .as_ref()
                .map(|keyframes| Localized::new(survey, &plans, keyframes, &demands))
                .transpose()?,
        );
    }
    // Around a guess, drag and pull decide how a force carries liquid, and the model knows neither.
    let has_model = guess.is_none() && is_carried_freely(&surveys.main, &plans, &targets.main);
    let model = if has_model { carry(&surveys.main, &plans, &targets.main)? } else { Vec::new() };
    drop(surveys);
    let warnings = &mut pipeline.main.timeline.warnings;
    warnings.extend(runs.iter().find_map(|run| run.warning.clone()).filter(|new| !warnings.contains(new)));
    let earlier = pipeline.earlier_windows()?;
    let mut objective =
        Objective::new(pipeline.backend, (&plans, &demands), guess, runs, &earlier, pipeline.memory)?;
    objective.set_carry(model);
    Ok((objective, particles))
}

/// Minimizes the objective, and offers each better draft to the monitor.
fn descend(
    pipeline: &Pipeline,
    objective: &mut Objective,
    plans: &[Plan],
    start: &[Keys],
    origin: Origin,
) -> Result<(Vec<Keys>, DescentRecord)> {
    let numbers: Vec<_> = plans.iter().map(|plan| (plan.index + 1).to_string()).collect();
    let task = format!("Optimizing window{} {}", if plans.len() > 1 { "s" } else { "" }, numbers.join(", "));
    let iterations = pipeline.main.shot.bake.iterations;
    let solution = minimize(objective, start, origin, iterations, &mut |best| {
        let draft = pipeline.template_with(&Field::all(plans, &best.keys))?;
        let mut progress = Progress::new(&task, best.iterations(), iterations);
        (progress.error_left, progress.draft) = (Some(best.value.error_left), Some(&draft));
        progress.send(pipeline.monitor)
    })?;
    let record = DescentRecord {
        history: solution.history,
        evaluations: objective.evaluations(),
        seconds_per_gradient: objective.seconds_per_gradient(),
        profile: objective.profile(),
        particles: 0,
    };
    Ok((solution.keys, record))
}
