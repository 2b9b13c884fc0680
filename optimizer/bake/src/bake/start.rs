//! Where the optimizer starts: from no force, from an earlier template, or from a first guess.

use spillway_core::{ErrorKind, Result};
use spillway_runtime::Template;

use super::{
    pipeline::Pipeline,
    planning::{Planned, Targets},
};
use crate::{
    Progress,
    edits::Keyframe,
    field::{Field, Keys, warm_start},
    guess::{Guess, Strength},
    objective::Objective,
    scene::Settings,
    verdict::Judge,
    window::{Plan, Survey},
};

/// A guess whose misses are within this share of their tolerances is strong enough, and will hold
/// in runs that differ a little.
const SAFE_MISS: f64 = 0.6;
/// A stronger guess must cut the misses to this share to be worth its stiffness.
const WORTHWHILE_GAIN: f64 = 0.8;

/// An earlier template's forces if they are better than none.
pub(super) fn warm_or_zero(
    objective: &mut Objective,
    plans: &[Plan],
    template: Option<&Template>,
    settings: &Settings,
) -> Result<Vec<Keys>> {
    let zero = objective.zero_keys();
    let Some(template) = template else { return Ok(zero) };
    let warm = warm_keys(template, plans, settings)?;
    let [cold, warmed] = [&zero, &warm].map(|keys| objective.value(&objective.point(keys)));
    Ok(if warmed?.error_left < cold?.error_left { warm } else { zero })
}

fn warm_keys(template: &Template, plans: &[Plan], settings: &Settings) -> Result<Vec<Keys>> {
    let warm = |plan: &Plan| {
        Ok(warm_start(template, plan, settings)?.unwrap_or_else(|| vec![glam::DVec4::ZERO; plan.unknowns()]))
    };
    plans.iter().map(warm).collect()
}

/// The gentlest first guess that does the job in the whole scene, or else the best. An earlier
/// template's forces are tried first. `None` if every guess blows the liquid up.
pub(super) fn first_guess(
    pipeline: &mut Pipeline,
    planned: &Planned,
    (targets, judges): (&Targets, &[Judge]),
    template: Option<&Template>,
) -> Result<Option<Vec<Keys>>> {
    Progress::new("Planning the motion", 0, 0).send(pipeline.monitor)?;
    let (plans, survey) = (&planned.plans, &planned.surveys.main);
    let guess = |(plan, keyframes): (&Plan, &Vec<Keyframe>)| Guess::new(survey, plan, keyframes);
    let guesses: Vec<_> = plans.iter().zip(&targets.main).map(guess).collect::<Result<_>>()?;
    let warm = template.map(|template| warm_keys(template, plans, pipeline.settings())).transpose()?;
    let rung = |rung: usize| {
        plans
            .iter()
            .zip(&guesses)
            .map(|(plan, guess)| guess.keys(Strength::ladder(plan.has_drag)[rung]))
            .collect()
    };
    let mut best: Option<(f64, Vec<Keys>)> = None;
    for keys in warm.into_iter().chain((0..Strength::RUNGS).map(rung)) {
        let afters = match pipeline.try_out(&Field::all(plans, &keys), judges) {
            Err(error) if error.kind() == ErrorKind::Other => continue,
            afters => afters?,
        };
        let miss =
            judges.iter().zip(&afters).map(|(judge, after)| judge.worst_miss(after)).fold(0.0, f64::max);
        if std::env::var_os("SPW_DEBUG").is_some() {
            eprintln!("guess miss {miss}");
        }
        if best.as_ref().is_none_or(|best| miss < WORTHWHILE_GAIN * best.0) {
            best = Some((miss, keys));
        }
        if miss <= SAFE_MISS {
            break;
        }
    }
    Ok(best.map(|best| best.1))
}

/// Records the windows again under `guess`. The steered flow leaves the baseline far behind, and a
/// localized simulation is true only near the flow that it was cut from.
pub(super) fn resurvey(
    pipeline: &mut Pipeline,
    planned: Planned,
    targets: &Targets,
    guess: &[Keys],
) -> Result<(Planned, Targets)> {
    let ids = |windows: &Vec<Vec<Keyframe>>| {
        windows.iter().flatten().flat_map(Keyframe::targets).map(|target| target.id).collect()
    };
    let runs = [Some(&targets.main)].into_iter().chain(targets.variations.iter().map(Option::as_ref));
    let followed: Vec<Vec<u32>> = runs.map(|windows| windows.map(ids).unwrap_or_default()).collect();
    let Planned { sites, plans, searches, surveys } = planned;
    drop(surveys);
    let surveys = pipeline.surveys(&sites, &Field::all(&plans, guess), &followed)?;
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
