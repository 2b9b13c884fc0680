//! Makes fields small: fewer keys, a byte per value, and no nodes that hardly push.

use glam::DVec3;
use spillway_core::Result;
use spillway_runtime::{Replay, Timing};

use super::{
    field::{Field, assemble},
    pipeline::Pipeline,
};
use crate::objective::{Gauge, Keys, Objective, keys_of};

/// The most levels either side of zero that fit one byte, and two.
const ONE_BYTE: f64 = 63.0;
const TWO_BYTES: f64 = 8191.0;
/// Each costs a re-simulation of the whole scene over the window's steps.
const MAX_CHECKS: usize = 3;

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

/// The smallest form of `exact` whose error left is within the scene's budget. The localized
/// simulation screens the recipes, and the whole scene has the last word.
pub(super) fn compact(
    pipeline: &mut Pipeline,
    objective: &mut Objective,
    exact: Vec<Field>,
    befores: &[Gauge],
) -> Result<Vec<Field>> {
    let budget = pipeline.scene().bake.compaction;
    if budget == 0.0 {
        return Ok(exact);
    }
    let errors_left = |pipeline: &mut Pipeline, fields: &[Field]| -> Result<Vec<f64>> {
        let afters = pipeline.try_out(fields, befores)?;
        Ok(afters
            .iter()
            .zip(befores)
            .map(|(after, before)| after.error_left(before).unwrap_or(0.0))
            .collect())
    };
    let exact_keys: Vec<_> = exact.iter().map(|field| field.keys.clone()).collect();
    let (local_error, whole_errors) =
        (objective.value(&objective.point(&exact_keys))?.error_left, errors_left(pipeline, &exact)?);
    let (mut checks, mut tried) = (0, Vec::new());
    for recipe in RECIPES {
        let fields: Vec<_> = exact.iter().map(|field| recipe.apply(field)).collect();
        let as_planned = |(field, exact): (&Field, &Field)| -> Result<Keys> {
            let keys = keys_of(&assemble(pipeline.settings(), [field])?.windows()[0]);
            Ok(Field { keys, ..field.clone() }.retimed(exact.timing).keys)
        };
        let keys: Vec<_> = fields.iter().zip(&exact).map(as_planned).collect::<Result<_>>()?;
        // Two recipes agree where there are no keys to halve, or no nodes to drop.
        let is_worth_a_check =
            !tried.contains(&keys) && (checks + 1 < MAX_CHECKS || recipe.levels == TWO_BYTES);
        if is_worth_a_check && objective.value(&objective.point(&keys))?.error_left <= local_error + budget {
            checks += 1;
            if errors_left(pipeline, &fields)?
                .iter()
                .zip(&whole_errors)
                .all(|(compact, exact)| *compact <= exact + budget)
            {
                return Ok(fields);
            }
        }
        tried.push(keys);
    }
    Ok(exact)
}

impl Recipe {
    fn apply(self, field: &Field) -> Field {
        let ends = u32::from(field.timing.replay == Replay::Once && field.timing.keys > 1);
        let keys = (field.timing.keys - ends).div_ceil(1 << self.halvings) + ends;
        let mut field = field.retimed(Timing { keys, ..field.timing });
        let (peak, nodes) = (field.peak(), field.grid.node_count());
        for node in 0..nodes {
            if field.keys[node..].iter().step_by(nodes).all(|value| value.length() < self.dead_share * peak) {
                field.keys[node..].iter_mut().step_by(nodes).for_each(|value| *value = DVec3::ZERO);
            }
        }
        field.quantum = Some((peak / self.levels) as f32).filter(|quantum| quantum.is_normal());
        field
    }
}
