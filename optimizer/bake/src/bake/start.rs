//! Where the optimizer starts: from no force, from an earlier template, or from a first guess.

use std::{collections::BTreeMap, rc::Rc};

use glam::{DVec3, DVec4};
use spillway_core::Result;
use spillway_runtime::Template;

use super::{
    pipeline::{Pipeline, Trial},
    planning::{Planned, Targets},
};
use crate::{
    Progress,
    edits::{Keyframe, KeyframeTarget, Meter},
    field::{Field, rounded, warm_start},
    guess::{Guess, Strength},
    objective::Objective,
    strategy::{Approach, Finish},
    tuning::TUNING,
    verdict::Judge,
    window::{Plan, Survey},
};

/// A path that misses by less than this many tolerances needs no correction.
const CLOSE_MISS: f64 = 0.1;
/// Earlier forces that leave less error than this are not compared with none, which saves a pass.
const NEARLY_RIGHT: f64 = 0.3;

/// An earlier template's forces if they are better than none.
pub(super) fn warm_or_zero(
    objective: &mut Objective,
    plans: &[Plan],
    template: Option<&Template>,
    pipeline: &Pipeline,
) -> Result<Vec<Field>> {
    let zero: Vec<_> = plans.iter().map(no_force).collect();
    let Some(template) = template else { return Ok(zero) };
    let warm = warm_fields(template, plans, pipeline)?;
    let warmed = objective.value_of(&warm)?.error_left;
    Ok(if warmed < NEARLY_RIGHT || warmed < objective.value_of(&zero)?.error_left { warm } else { zero })
}

fn no_force(plan: &Plan) -> Field {
    Field::new(plan, vec![DVec4::ZERO; plan.unknowns()])
}

/// A window that has the plan's box and steps is taken as it is. Any other is resampled.
fn warm_fields(template: &Template, plans: &[Plan], pipeline: &Pipeline) -> Result<Vec<Field>> {
    let baked = Field::of_template(template, pipeline.main.shot.windows.len()).unwrap_or_default();
    let warm = |plan: &Plan| match baked.get(plan.index).filter(|field| field.suits(plan)) {
        Some(field) => Ok(field.clone()),
        None => {
            let keys = warm_start(template, plan, pipeline.settings())?;
            Ok(keys.map_or_else(|| no_force(plan), |keys| Field::new(plan, keys)))
        }
    };
    plans.iter().map(warm).collect()
}

/// The gentlest first guess that does the job in the scene, or else the best. An earlier template's
/// forces are tried first. It is `None` if every guess blows the liquid up.
pub(super) fn first_guess(
    pipeline: &mut Pipeline,
    approach: &Approach,
    planned: &Planned,
    (targets, judges): (&Targets, &[Judge]),
    template: Option<&Template>,
) -> Result<Option<(Vec<Field>, Trial)>> {
    Progress::new("Planning the motion", 0, 0).send(pipeline.monitor)?;
    let (plans, survey) = (&planned.plans, &planned.surveys.main);
    let guesses_for = |keyframes: &[Vec<Keyframe>]| -> Result<Vec<Guess>> {
        plans.iter().zip(keyframes).map(|(plan, keyframes)| Guess::new(survey, plan, keyframes)).collect()
    };
    let at_strength = |guesses: &[Guess], number: usize| -> Vec<Field> {
        let field = |(plan, guess): (&Plan, &Guess)| {
            guess.field(plan, Strength::all(plan.has_drag)[number], &survey.setup)
        };
        plans.iter().zip(guesses).map(field).collect()
    };
    let enough = approach.good_guess.clamp(TUNING.safe_miss, 1.0);
    let mut best = BestGuess { judges, is_exact: approach.finish == Finish::Compacted(0.0), found: None };
    let earlier = template.map(|template| warm_fields(template, plans, pipeline)).transpose()?;
    let is_whole = |fields: &Vec<Field>| {
        fields.iter().zip(plans).all(|one| one.0.steady.is_some() == one.1.has_steady_part)
    };
    if let Some(earlier) = earlier.filter(is_whole) {
        best.offer(pipeline, earlier, 1.0)?;
    }
    if best.miss() <= enough {
        return Ok(best.found);
    }
    let (guesses, mut chosen) = (guesses_for(&targets.main)?, None);
    for number in (0..Strength::COUNT).cycle().skip(approach.first_strength).take(Strength::COUNT) {
        if best.miss() > enough
            && best.offer(pipeline, at_strength(&guesses, number), TUNING.worthwhile_gain)?
        {
            chosen = Some(number);
        }
    }
    // Pressure and the grid's smoothing bend a stream from its plan, so the plan is moved the other way.
    let mut moved = targets.main.clone();
    for _ in 0..TUNING.path_corrections as usize {
        let (Some(number), Some((_, trial))) = (chosen, &best.found) else { break };
        let groups = moved.iter_mut().zip(&trial.meters).filter_map(|(own, after)| offset_groups(own, after));
        if trial.miss <= CLOSE_MISS
            || groups.count() == 0
            || !best.offer(pipeline, at_strength(&guesses_for(&moved)?, number), 1.0)?
        {
            break;
        }
    }
    Ok(best.found)
}

/// The best of the guesses that have been tried in the scene.
struct BestGuess<'a> {
    judges: &'a [Judge],
    /// Otherwise a guess is rounded before it is tried, so that one trial tells what the template will do.
    is_exact: bool,
    found: Option<(Vec<Field>, Trial)>,
}

impl BestGuess<'_> {
    fn miss(&self) -> f64 {
        self.found.as_ref().map_or(f64::INFINITY, |found| found.1.miss)
    }

    /// Keeps `fields`, and says so, if they cut the miss to `gain` of it or are the first to meet the edits.
    fn offer(&mut self, pipeline: &mut Pipeline, mut fields: Vec<Field>, gain: f64) -> Result<bool> {
        let unrounded = fields.iter_mut().filter(|field| !self.is_exact && field.quantum.is_none());
        unrounded.for_each(|field| *field = rounded(field, false));
        let is_better =
            |trial: &Trial| trial.miss < gain * self.miss() || trial.miss <= 1.0 && self.miss() > 1.0;
        let Some(trial) = pipeline.trial(&fields, self.judges)?.filter(is_better) else { return Ok(false) };
        self.found = Some((fields, trial));
        Ok(true)
    }
}

/// Moves each group's targets against what its centre missed them by, on average over a loop's phases.
/// It returns `None` if there is no group.
fn offset_groups(keyframes: &mut [Keyframe], after: &Meter) -> Option<()> {
    let point = |keyframe: &Keyframe| (keyframe.edit, keyframe.first() - keyframe.phase);
    let mut misses = BTreeMap::<_, Vec<DVec3>>::new();
    for one in after.observed.iter().filter(|one| matches!(one.keyframe.target, KeyframeTarget::Group(_))) {
        let each = one
            .keyframe
            .targets()
            .iter()
            .zip(&one.seen)
            .map(|(target, seen)| (seen - target.wanted) * target.weight);
        misses.entry(point(&one.keyframe)).or_default().push(each.sum());
    }
    for keyframe in keyframes {
        if let (Some(misses), KeyframeTarget::Group(targets)) =
            (misses.get(&point(keyframe)), &mut keyframe.target)
        {
            let miss = misses.iter().sum::<DVec3>() / misses.len() as f64;
            targets.iter_mut().for_each(|target| target.wanted -= miss);
        }
    }
    (!misses.is_empty()).then_some(())
}

/// Records the windows again under `guess`. The steered flow leaves the baseline far behind, and a
/// localized simulation is true only near the flow that it was cut from.
pub(super) fn resurvey(
    pipeline: &mut Pipeline,
    planned: Planned,
    targets: &Targets,
    guess: &[Field],
) -> Result<(Planned, Targets)> {
    let ids = |windows: &Vec<Vec<Keyframe>>| {
        windows.iter().flatten().flat_map(Keyframe::targets).map(|target| target.id).collect()
    };
    let runs = [Some(&targets.main)].into_iter().chain(targets.variations.iter().map(Option::as_ref));
    let followed: Vec<Vec<u32>> = runs.map(|windows| windows.map(ids).unwrap_or_default()).collect();
    let Planned { sites, plans, searches, surveys } = planned;
    drop(surveys);
    let surveys = Rc::new(pipeline.surveys(&sites, guess, &followed)?);
    let rebased = |windows: &Vec<Vec<Keyframe>>, survey: &Survey| -> Result<Vec<Vec<Keyframe>>> {
        windows
            .iter()
            .map(|keyframes| keyframes.iter().map(|keyframe| keyframe.rebased(&survey.record)).collect())
            .collect()
    };
    let variations = targets.variations.iter().zip(&surveys.variations);
    let targets = Targets {
        main: rebased(&targets.main, &surveys.main)?,
        variations: variations
            .map(|(windows, survey)| windows.as_ref().map(|windows| rebased(windows, survey)).transpose())
            .collect::<Result<_>>()?,
    };
    Ok((Planned { sites, surveys, plans, searches }, targets))
}
