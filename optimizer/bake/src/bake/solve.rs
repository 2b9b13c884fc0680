//! The one solve: the paper's Algorithm 1 for windows that are optimized together. Aims, searches,
//! calibration and a limit on bytes are loops around it.
//!
//! Its stages are to plan the windows, measure the baseline, find a start, descend, and compact.

use std::{rc::Rc, sync::Arc};

use spillway_core::{ErrorKind, Result};
use spillway_runtime::Template;

use super::{
    compact::compact,
    grouping::earliest,
    pipeline::{Pipeline, Trial},
    planning::{Planned, Targets},
    start,
};
use crate::{
    Progress,
    edits::{Keyframe, Meter},
    field::{Field, Keys, rounded},
    objective::{Buffer, Localized, Objective, Value, position_jacobian},
    optimize::minimize,
    simulation::Crop,
    strategy::{Approach, Finish, Start, Strategy},
    tuning::TUNING,
    verdict::{DescentRecord, Judge, Outcome, Spray},
    window::Plan,
};

/// Forces for a group, and how they did.
pub(super) struct Solved {
    pub fields: Vec<Field>,
    pub outcomes: Vec<Outcome>,
    /// What the forces did in the scene. It is `None` where the localized simulation was trusted instead.
    pub trial: Option<Trial>,
    /// The crop that stood in for the whole scene, if one did.
    pub crop: Option<Arc<Crop>>,
}

impl Solved {
    /// The largest miss of any edit, in multiples of its tolerance.
    pub fn miss(&self) -> f64 {
        self.trial.as_ref().map_or(0.0, |trial| trial.miss)
    }
}

/// Forces that a solve is handed.
#[derive(Clone, Copy)]
pub(super) enum Given<'a> {
    /// An earlier bake's, if there was one. They are a start where they are a good one.
    Earlier(Option<&'a Template>),
    /// Forces that are nearly right, and are to change as little as they can.
    NearlyRight(&'a [Field]),
}

/// Tries the strategy's approaches until one meets the edits. `plan`, if there is one, settles the window.
pub(super) fn solve(
    pipeline: &mut Pipeline,
    group: &[usize],
    strategy: &Strategy,
    plan: Option<&Plan>,
    earlier: Option<&Template>,
) -> Result<Solved> {
    let mut best = None::<Solved>;
    for approach in &strategy.approaches {
        let tried =
            pipeline.sites(group, approach.start, plan, strategy.is_cropped).and_then(|(sites, crop)| {
                let solved = pipeline.within(crop.clone(), |pipeline| {
                    let planned =
                        Planned::new(pipeline, sites, plan.map(|plan| vec![plan.clone()]), approach)?;
                    let targets = planned.targets()?;
                    run_stages(pipeline, approach, planned, targets, Given::Earlier(earlier))
                });
                Ok(Solved { crop, ..solved? })
            });
        let to_beat = best.as_ref().map(|best| (TUNING.worthwhile_gain * best.miss()).max(1.0));
        match tried {
            Ok(solved) if to_beat.is_none_or(|to_beat| solved.miss() < to_beat) => best = Some(solved),
            // A later approach may need a window that is over a limit.
            Err(error) if best.is_none() || error.kind() != ErrorKind::Input => return Err(error),
            _ => {}
        }
        if best.as_ref().is_some_and(|best| best.miss() <= 1.0) {
            break;
        }
    }
    Ok(best.expect("a strategy has an approach"))
}

/// Every stage after the planning.
pub(super) fn run_stages(
    pipeline: &mut Pipeline,
    approach: &Approach,
    mut planned: Planned,
    mut targets: Targets,
    given: Given,
) -> Result<Solved> {
    let mut outcomes = baseline_outcomes(pipeline, &planned, &targets)?;
    let judges: Vec<_> = outcomes.iter().map(|outcome| outcome.judge.clone()).collect();
    let mut guess = match (approach.start, given) {
        (Start::Guess, Given::Earlier(earlier)) => {
            start::first_guess(pipeline, approach, &planned, (&targets, &judges), earlier)?
        }
        _ => None,
    };
    if let Some((fields, trial)) = guess.take_if(|guess| guess.1.miss <= approach.good_guess) {
        let record = &planned.surveys.main.record;
        for (outcome, after) in outcomes.iter_mut().zip(&trial.meters) {
            let error_left = outcome.judge.error_left(after).unwrap_or(0.0);
            outcome.descent.history.push(Value { total: error_left.powi(2), error_left, is_met: true });
            outcome.descent.particles = record.state(record.steps().end - 1)?.len();
        }
        let (fields, trial) = compact(pipeline, approach, None, (fields, Some(trial)), &judges)?;
        return Ok(Solved { fields, outcomes, trial, crop: None });
    }

    let anchor = match given {
        Given::NearlyRight(fields) => Some(fields),
        Given::Earlier(_) => guess.as_ref().map(|guess| &guess.0[..]),
    };
    if let Some(anchor) = anchor.filter(|_| approach.start == Start::Guess) {
        (planned, targets) = start::resurvey(pipeline, planned, &targets, anchor)?;
    }
    let plans = planned.plans.clone();
    let mut objective = localize(pipeline, approach, planned, &targets, &judges, anchor)?;
    let from = match (anchor, given) {
        (None, Given::Earlier(earlier)) => start::warm_or_zero(&mut objective, &plans, earlier, pipeline)?,
        _ => anchor.unwrap_or_default().to_vec(),
    };
    let (mut fields, descent) = descend(pipeline, approach, &mut objective, &plans, from)?;
    outcomes.iter_mut().for_each(|outcome| outcome.descent = descent.clone());

    let mut trial = None;
    if let Some(guess) = guess {
        // The localized simulation does not see all that the verdict does, so the guess may still be better.
        let unrounded = fields.iter_mut().filter(|_| approach.finish != Finish::Compacted(0.0));
        unrounded.for_each(|field| *field = rounded(field, false));
        let optimized = pipeline
            .trial(&fields, &judges)?
            .filter(|optimized| optimized.miss <= guess.1.miss.max(TUNING.safe_miss));
        (fields, trial) = optimized.map_or((guess.0, Some(guess.1)), |optimized| (fields, Some(optimized)));
    }
    let (fields, trial) = compact(pipeline, approach, Some(&mut objective), (fields, trial), &judges)?;
    Ok(Solved { fields, outcomes, trial, crop: None })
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

/// Cuts each run's localized simulation, and lets go of the surveys. The force terms charge for
/// departures from `anchor`.
fn localize(
    pipeline: &mut Pipeline,
    approach: &Approach,
    planned: Planned,
    targets: &Targets,
    judges: &[Judge],
    anchor: Option<&[Field]>,
) -> Result<Objective> {
    let Planned { surveys, plans, .. } = planned;
    let demands: Vec<_> = judges.iter().map(Judge::demand).collect();
    let mut runs = vec![Localized::new(&surveys.main, &plans, &targets.main, &demands)?];
    for (survey, keyframes) in surveys.variations.iter().zip(&targets.variations) {
        if let Some(keyframes) = keyframes {
            runs.push(Localized::new(survey, &plans, keyframes, &demands)?);
        }
    }
    let jacobian = if approach.is_preconditioned {
        position_jacobian(&surveys.main, &plans, &targets.main)?
    } else {
        Vec::new()
    };
    // A search holds on to the records of the variations, although it does not use them.
    let is_shared = Rc::strong_count(&surveys) > 1;
    let idle = surveys.variations.iter().filter(|_| is_shared).map(|other| other.record.store.held());
    let memory = pipeline.memory.saturating_sub(idle.sum());
    drop(surveys);
    let warnings = &mut pipeline.main.timeline.warnings;
    warnings.extend(runs.iter().find_map(|run| run.warning.clone()).filter(|new| !warnings.contains(new)));
    let (fixed, anchor) =
        (pipeline.fixed_windows(anchor.unwrap_or_default())?, anchor.map(|all| keys(all, &plans)));
    let mut objective = Objective::new(
        pipeline.backend,
        approach,
        (&plans, &demands),
        anchor.as_deref(),
        runs,
        &fixed,
        memory,
    )?;
    objective.set_jacobian(jacobian);
    Ok(objective)
}

/// The fields' values at the plans' keys, of which a compacted field has fewer.
pub(super) fn keys(fields: &[Field], plans: &[Plan]) -> Vec<Keys> {
    fields.iter().zip(plans).map(|(field, plan)| field.retimed(plan.timing).keys).collect()
}

/// Minimizes the objective, and offers each better result to the monitor.
fn descend(
    pipeline: &Pipeline,
    approach: &Approach,
    objective: &mut Objective,
    plans: &[Plan],
    from: Vec<Field>,
) -> Result<(Vec<Field>, DescentRecord)> {
    let numbers: Vec<_> = plans.iter().map(|plan| (plan.index + 1).to_string()).collect();
    let verb = if approach.finish == Finish::Ranked { "Trying a length for" } else { "Optimizing" };
    let task = format!("{verb} window{} {}", if plans.len() > 1 { "s" } else { "" }, numbers.join(", "));
    let with_keys = |keys: &[Keys]| -> Vec<_> {
        let field = |((plan, keys), from): ((&Plan, &Keys), &Field)| Field {
            steady: from.steady.clone(),
            ..Field::new(plan, keys.clone())
        };
        plans.iter().zip(keys).zip(&from).map(field).collect()
    };
    let solution = minimize(objective, &keys(&from, plans), approach, &mut |best| {
        let mut progress = Progress::new(&task, best.iterations(), approach.iterations);
        if approach.finish == Finish::Ranked {
            return progress.send(pipeline.monitor);
        }
        let draft = pipeline.template_with(&with_keys(&best.keys))?;
        (progress.error_left, progress.draft) = (Some(best.value.error_left), Some(&draft));
        progress.send(pipeline.monitor)
    })?;
    // Forces that need no change keep their very bytes, so that later windows' crops stay valid.
    let is_kept = solution.iterations() == 0 && approach.finish == Finish::Rounded;
    let fields = if is_kept { from.clone() } else { with_keys(&solution.keys) };
    let record = DescentRecord {
        history: solution.history,
        evaluations: objective.evaluations(),
        seconds_per_gradient: objective.seconds_per_gradient(),
        profile: objective.profile(),
        particles: objective.particles,
    };
    Ok((fields, record))
}
