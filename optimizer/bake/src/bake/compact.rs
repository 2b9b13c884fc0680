//! Makes fields small: fewer keys, a byte for each value, and no nodes that hardly push.

use spillway_core::Result;

use super::pipeline::{Pipeline, Trial};
use crate::{
    edits::Meter,
    field::{Compaction, Field, Keys, assemble, keys_of, rounded},
    objective::Objective,
    strategy::{Approach, Finish, Start},
    tuning::TUNING,
    verdict::Judge,
};

/// From the smallest form to the largest.
const FORMS: [Compaction; 7] = [
    Compaction { halvings: 16, dead_share: 0.05, is_fine: false },
    Compaction { halvings: 16, dead_share: 0.0, is_fine: false },
    Compaction { halvings: 1, dead_share: 0.05, is_fine: false },
    Compaction { halvings: 0, dead_share: 0.05, is_fine: false },
    Compaction { halvings: 0, dead_share: 0.02, is_fine: false },
    Compaction { halvings: 0, dead_share: 0.0, is_fine: false },
    Compaction { halvings: 0, dead_share: 0.0, is_fine: true },
];
/// How many forms are replayed in the scene, beside the last. Each replay covers the window's steps.
const MAX_CHECKS: usize = 2;
/// A form is worth a replay if it has at most this share of the bytes.
const WORTHWHILE_SIZE: f64 = 0.85;
/// An edit's tolerance is a fifth of its size, so one unit of error left is five tolerances.
const TOLERANCES_PER_ERROR: f64 = 5.0;

/// Finishes `fields` as the approach asks, and returns them with what they did in the scene. `trial` is
/// that for the fields as they come, if it is known.
pub(super) fn compact(
    pipeline: &mut Pipeline,
    approach: &Approach,
    mut objective: Option<&mut Objective>,
    (mut fields, mut trial): (Vec<Field>, Option<Trial>),
    judges: &[Judge],
) -> Result<(Vec<Field>, Option<Trial>)> {
    let budget = match approach.finish {
        Finish::Ranked => return Ok((fields, trial)),
        Finish::Rounded => 0.0,
        Finish::Compacted(budget) => budget,
    };
    let local = objective.as_mut().map(|objective| objective.value_of(&fields)).transpose()?;
    let is_costly = approach.finish == Finish::Rounded
        || objective.as_ref().is_some_and(|objective| {
            pipeline.main.timeline.start().len() as f64 >= TUNING.large_scene * objective.particles as f64
        });
    let is_trusted = approach.start == Start::NoForce
        && is_costly
        && local.is_some_and(|local| local.is_met && local.error_left <= TUNING.trusted_error);
    if approach.finish == Finish::Rounded {
        let unrounded = fields.iter_mut().filter(|field| field.quantum.is_none());
        unrounded.for_each(|field| *field = rounded(field, false));
    }
    if trial.is_none() && !is_trusted {
        // If the forces blow the liquid up, replaying them plainly gives the error that says so.
        let plainly =
            |pipeline: &mut Pipeline| Result::Ok(Trial::new(judges, pipeline.try_out(&fields, judges)?));
        trial = Some(pipeline.trial(&fields, judges)?.map_or_else(|| plainly(pipeline), Ok)?);
    }
    if budget == 0.0 {
        return Ok((fields, trial));
    }

    let settings = pipeline.settings().clone();
    let bytes = |fields: &[Field]| Result::Ok(assemble(&settings, fields)?.to_bytes().len() as f64);
    let (most_bytes, mut tried, mut checks) = (WORTHWHILE_SIZE * bytes(&fields)?, Vec::new(), 0);
    for form in FORMS {
        let mut smaller: Vec<_> = fields.iter().map(|field| form.apply(field)).collect();
        for field in &mut smaller {
            field.keys = keys_of(&assemble(&settings, [&*field])?.windows()[0]);
        }
        // Two forms agree where there are no keys to halve, or no nodes to drop.
        let values: Vec<Keys> = smaller.iter().map(|field| field.keys.clone()).collect();
        if tried.contains(&values) || checks >= MAX_CHECKS && !form.is_fine || bytes(&smaller)? > most_bytes {
            continue;
        }
        tried.push(values);
        let is_promising = match (&mut objective, local) {
            (Some(objective), Some(local)) => {
                let value = objective.value_of(&smaller)?;
                value.error_left <= local.error_left + budget && (value.is_met || !is_trusted)
            }
            _ => smaller
                .iter()
                .zip(&fields)
                .all(|(smaller, field)| change(field, smaller) < TUNING.plausible_change),
        };
        if is_promising {
            let Some(exact) = &trial else { return Ok((smaller, None)) };
            checks += 1;
            let is_as_good = |found: &Trial| {
                let mut pairs = judges.iter().zip(found.meters.iter().zip(&exact.meters));
                pairs.all(|(judge, (found, exact))| is_within(judge, found, exact, budget))
            };
            if let Some(found) = pipeline.trial(&smaller, judges)?.filter(is_as_good) {
                return Ok((smaller, Some(found)));
            }
        }
    }
    Ok((fields, trial))
}

/// Whether a smaller form's run is within `budget` of the exact one's, and still meets what that meets.
fn is_within(judge: &Judge, found: &Meter, exact: &Meter, budget: f64) -> bool {
    let error_left = |after| judge.error_left(after).unwrap_or(0.0);
    error_left(found) <= error_left(exact) + budget
        && (judge.is_met(found) || !judge.is_met(exact))
        && judge.worst_miss(found) <= judge.worst_miss(exact) + TOLERANCES_PER_ERROR * budget
}

/// The RMS difference between the two fields' accelerations, as a share of the first one's RMS.
fn change(field: &Field, other: &Field) -> f64 {
    let others = other.retimed(field.timing).keys;
    let squares =
        |(a, b): (&glam::DVec4, glam::DVec4)| [*a - b, *a].map(|one| one.truncate().length_squared());
    let sums = field.keys.iter().zip(others).map(squares).fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
    (sums[0] / sums[1]).sqrt()
}
