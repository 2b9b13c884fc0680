//! Makes fields small: fewer keys, a byte per value, and no nodes that hardly push.

use glam::DVec4;
use spillway_core::Result;
use spillway_runtime::{Replay, Timing};

use super::pipeline::Pipeline;
use crate::{
    edits::Meter,
    field::{Field, Keys, assemble, keys_of},
    objective::Objective,
    scene::Settings,
    verdict::Judge,
};

/// The most levels either side of zero that fit one byte, and two.
const ONE_BYTE: f64 = 63.0;
const TWO_BYTES: f64 = 8191.0;
/// Each costs a re-simulation of the whole scene over the window's steps.
const MAX_CHECKS: usize = 3;
/// A directed edit's error before is so large that a share of it is no bound. Its miss may grow by
/// this many tolerances for each share of the budget.
const TOLERANCES_PER_SHARE: f64 = 5.0;

/// A localized simulation that leaves no more than this has kept close to the baseline outside its window,
/// and so agrees with the whole scene.
const TRUSTED_ERROR: f64 = 0.12;
/// In a scene that starts with this many times the window's particles, such a window is not checked until the end.
const LARGE_SCENE: usize = 4;

#[derive(Clone, Copy)]
struct Recipe {
    /// How many times the keys are halved. A loop may come down to one.
    halvings: u32,
    /// Nodes that never reach this share of the peak are dropped.
    dead_share: f64,
    levels: f64,
}

/// From smallest to largest.
const RECIPES: [Recipe; 7] = [
    Recipe { halvings: 16, dead_share: 0.05, levels: ONE_BYTE },
    Recipe { halvings: 16, dead_share: 0.0, levels: ONE_BYTE },
    Recipe { halvings: 1, dead_share: 0.05, levels: ONE_BYTE },
    Recipe { halvings: 0, dead_share: 0.05, levels: ONE_BYTE },
    Recipe { halvings: 0, dead_share: 0.02, levels: ONE_BYTE },
    Recipe { halvings: 0, dead_share: 0.0, levels: ONE_BYTE },
    Recipe { halvings: 0, dead_share: 0.0, levels: TWO_BYTES },
];

/// The smallest form of `exact` whose error left is within the scene's budget and that meets the same
/// edits, and its worst miss in tolerances. `particles` are those of the localized simulation.
pub(super) fn compact(
    pipeline: &mut Pipeline,
    objective: &mut Objective,
    exact: Vec<Field>,
    judges: &[Judge],
    (is_directed, particles): (bool, usize),
) -> Result<(Vec<Field>, f64)> {
    let exact_keys: Vec<_> = exact.iter().map(|field| field.keys.clone()).collect();
    let local = objective.value(&objective.point(&exact_keys))?;
    let is_trusted = !is_directed && local.is_met && local.error_left <= TRUSTED_ERROR;
    if pipeline.is_draft {
        let fields: Vec<_> = exact.iter().map(|field| rounded(field, false)).collect();
        let miss =
            if is_trusted { 0.0 } else { Judge::worst_of_all(judges, &pipeline.try_out(&fields, judges)?) };
        return Ok((fields, miss));
    }
    if is_trusted && pipeline.main.timeline.start().len() >= LARGE_SCENE * particles {
        return Ok((screened(pipeline, objective, exact, local.error_left)?, 0.0));
    }
    let (fields, afters) = checked(pipeline, objective, exact, judges, (is_directed, local.error_left))?;
    Ok((fields, Judge::worst_of_all(judges, &afters)))
}

/// The localized simulation alone decides.
fn screened(
    pipeline: &Pipeline,
    objective: &mut Objective,
    exact: Vec<Field>,
    error_left: f64,
) -> Result<Vec<Field>> {
    let (budget, mut tried) = (pipeline.main.shot.bake.compaction, Vec::new());
    for recipe in RECIPES.iter().filter(|_| budget > 0.0) {
        let (fields, keys) = recipe.apply_to_all(&exact, pipeline.settings())?;
        if !tried.contains(&keys) {
            let value = objective.value(&objective.point(&keys))?;
            if value.is_met && value.error_left <= error_left + budget {
                return Ok(fields);
            }
        }
        tried.push(keys);
    }
    Ok(exact)
}

/// The localized simulation screens the recipes, and the whole scene decides. Also returns what it did.
fn checked(
    pipeline: &mut Pipeline,
    objective: &mut Objective,
    exact: Vec<Field>,
    judges: &[Judge],
    (is_directed, local_error): (bool, f64),
) -> Result<(Vec<Field>, Vec<Meter>)> {
    let (budget, exact_afters) = (pipeline.main.shot.bake.compaction, pipeline.try_out(&exact, judges)?);
    if budget == 0.0 {
        return Ok((exact, exact_afters));
    }
    let is_as_good = |(judge, (compact, exact)): (&Judge, (&Meter, &Meter))| {
        let error_left = |after| judge.error_left(after).unwrap_or(0.0);
        error_left(compact) <= error_left(exact) + budget
            && (judge.is_met(compact) || !judge.is_met(exact))
            && (!is_directed
                || judge.worst_miss(compact) <= judge.worst_miss(exact) + TOLERANCES_PER_SHARE * budget)
    };
    let (mut checks, mut tried) = (0, Vec::new());
    for recipe in RECIPES {
        let (fields, keys) = recipe.apply_to_all(&exact, pipeline.settings())?;
        // Two recipes agree where there are no keys to halve, or no nodes to drop.
        let is_new = !tried.contains(&keys);
        // Rounding alone changes a directed window only by chance, so it need only keep the verdict.
        let is_harmless = is_directed && recipe.halvings == 0 && recipe.dead_share == 0.0;
        let has_checks_left = checks + 1 < MAX_CHECKS || recipe.levels == TWO_BYTES;
        if is_harmless
            || is_new
                && has_checks_left
                && objective.value(&objective.point(&keys))?.error_left <= local_error + budget
        {
            checks += 1;
            let afters = pipeline.try_out(&fields, judges)?;
            let keeps_verdict =
                is_harmless && judges.iter().zip(&afters).all(|(judge, after)| judge.is_met(after));
            if keeps_verdict || judges.iter().zip(afters.iter().zip(&exact_afters)).all(is_as_good) {
                return Ok((fields, afters));
            }
        }
        tried.push(keys);
    }
    Ok((exact, exact_afters))
}

/// `field` with all its keys and nodes, at one byte a value or at two.
pub(super) fn rounded(field: &Field, is_fine: bool) -> Field {
    Recipe { halvings: 0, dead_share: 0.0, levels: if is_fine { TWO_BYTES } else { ONE_BYTE } }.apply(field)
}

impl Recipe {
    /// Also returns the values that a template would hold, at the keys of `exact`.
    fn apply_to_all(self, exact: &[Field], settings: &Settings) -> Result<(Vec<Field>, Vec<Keys>)> {
        let fields: Vec<_> = exact.iter().map(|field| self.apply(field)).collect();
        let as_planned = |(field, exact): (&Field, &Field)| {
            let keys = keys_of(&assemble(settings, [field])?.windows()[0]);
            Ok(Field { keys, ..field.clone() }.retimed(exact.timing).keys)
        };
        let keys = fields.iter().zip(exact).map(as_planned).collect::<Result<_>>()?;
        Ok((fields, keys))
    }

    fn apply(self, field: &Field) -> Field {
        let ends = u32::from(field.timing.replay == Replay::Once && field.timing.keys > 1);
        let keys = (field.timing.keys - ends).div_ceil(1 << self.halvings) + ends;
        let mut field = field.retimed(Timing { keys, ..field.timing });
        let (peaks, nodes) = (field.peaks(), field.grid.node_count());
        let peak = peaks.truncate().max_element();
        let is_weak = |value: &DVec4| {
            value.truncate().length() < self.dead_share * peak && value.w <= self.dead_share * peaks.w
        };
        for node in 0..nodes {
            if field.keys[node..].iter().step_by(nodes).all(is_weak) {
                field.keys[node..].iter_mut().step_by(nodes).for_each(|value| *value = DVec4::ZERO);
            }
        }
        let quantum = |peak: f64| Some((peak / self.levels) as f32).filter(|quantum| quantum.is_normal());
        (field.quantum, field.drag_quantum) = (quantum(peak), quantum(peaks.w));
        field
    }
}
