//! Where the optimizer starts: from no force, from an earlier template, or from a first guess.

use std::collections::BTreeMap;

use glam::DVec3;
use spillway_core::{ErrorKind, Result};
use spillway_runtime::Template;

use super::{
    pipeline::Pipeline,
    planning::{Planned, Targets},
};
use crate::{
    Progress,
    edits::{Keyframe, KeyframeTarget, Meter},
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
/// A group's path is corrected this many times, while it misses by more than this share.
const CORRECTIONS: usize = 3;
const CLOSE_MISS: f64 = 0.1;
/// A stronger guess must cut the misses to this share to be worth its stiffness.
const WORTHWHILE_GAIN: f64 = 0.8;
/// Earlier forces that leave less error than this are not compared with none, which saves a pass.
const NEARLY_RIGHT: f64 = 0.3;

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
    let mut error_left =
        |keys: &[Keys]| objective.value(&objective.point(keys)).map(|value| value.error_left);
    let warmed = error_left(&warm)?;
    Ok(if warmed < NEARLY_RIGHT || warmed < error_left(&zero)? { warm } else { zero })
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
    let guesses_for = |keyframes: &[Vec<Keyframe>]| -> Result<Vec<Guess>> {
        plans.iter().zip(keyframes).map(|(plan, keyframes)| Guess::new(survey, plan, keyframes)).collect()
    };
    let at_rung = |guesses: &[Guess], rung: usize| -> Vec<Keys> {
        plans
            .iter()
            .zip(guesses)
            .map(|(plan, guess)| guess.keys(Strength::ladder(plan.has_drag)[rung]))
            .collect()
    };
    let mut best = Trials { judges, plans, best: None };
    if let Some(template) = template {
        best.offer(pipeline, warm_keys(template, plans, pipeline.settings())?, 1.0)?;
    }
    let (guesses, mut chosen) = (guesses_for(&targets.main)?, None);
    for rung in 0..Strength::RUNGS {
        if best.miss() > SAFE_MISS {
            chosen = best
                .offer(pipeline, at_rung(&guesses, rung), WORTHWHILE_GAIN)?
                .map(|afters| (rung, afters))
                .or(chosen);
        }
    }
    // Pressure and the grid's smoothing bend a stream from its plan, so aim it the other way.
    let mut aimed = targets.main.clone();
    for _ in 0..CORRECTIONS {
        let Some((rung, afters)) = chosen.take().filter(|_| best.miss() > CLOSE_MISS) else { break };
        if aimed
            .iter_mut()
            .zip(&afters)
            .filter_map(|(keyframes, after)| offset_groups(keyframes, after))
            .count()
            > 0
        {
            chosen =
                best.offer(pipeline, at_rung(&guesses_for(&aimed)?, rung), 1.0)?.map(|afters| (rung, afters));
        }
    }
    Ok(best.best.map(|best| best.1))
}

/// The best of the guesses that have been tried in the whole scene.
struct Trials<'a> {
    judges: &'a [Judge],
    plans: &'a [Plan],
    /// With its worst miss, in tolerances.
    best: Option<(f64, Vec<Keys>)>,
}

impl Trials<'_> {
    fn miss(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.0)
    }

    /// Returns what `keys` did, if they are now the best: they cut the miss to `gain` of it, or are
    /// the first to meet the edits.
    fn offer(&mut self, pipeline: &mut Pipeline, keys: Vec<Keys>, gain: f64) -> Result<Option<Vec<Meter>>> {
        let afters = match pipeline.try_out(&Field::all(self.plans, &keys), self.judges) {
            Err(error) if error.kind() == ErrorKind::Other => return Ok(None),
            afters => afters?,
        };
        let miss = Judge::worst_of_all(self.judges, &afters);
        if miss >= gain * self.miss() && !(miss <= 1.0 && self.miss() > 1.0) {
            return Ok(None);
        }
        self.best = Some((miss, keys));
        Ok(Some(afters))
    }
}

/// Moves each group's targets against what its centre missed them by, on average over a loop's phases.
/// `None` if there is no group.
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
