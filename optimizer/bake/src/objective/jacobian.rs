//! A model of how the forces move the edited particles, as if each flew alone along its recorded way.
//!
//! It leaves pressure out, so it is no gradient. But it knows which unknowns move the liquid much and
//! which little, and that is most of the objective's curvature.

use glam::DVec3;
use spillway_core::Result;

use super::localized::node_grid;
use crate::{
    edits::{Keyframe, KeyframeTarget, Target},
    window::{Plan, Survey},
};

/// Neighbours are moved alike, so this many particles stand for all.
const MOST_PARTICLES: usize = 96;

/// Each row is a particle, and each column a node of a key, over all windows in turn. An entry is how far
/// a unit of acceleration there moves that particle, which is the same along every axis.
pub(crate) fn position_jacobian(
    survey: &Survey,
    plans: &[Plan],
    keyframes: &[Vec<Keyframe>],
) -> Result<Vec<Vec<f64>>> {
    let (setup, mut rows) = (&survey.setup, Vec::new());
    let chosen: Vec<_> = keyframes.iter().flat_map(|own| evenly(own, MOST_PARTICLES / plans.len())).collect();
    rows.resize(chosen.len(), vec![0.0; plans.iter().map(Plan::unknowns).sum()]);
    let first = plans.iter().map(|plan| plan.start_step(&setup.settings)).min().unwrap_or(0);
    for step in first..chosen.iter().map(|one| one.0.first()).max().unwrap_or(0) {
        let (state, mut offset) = (survey.record.state(step)?, 0);
        for plan in plans {
            let (grid, mut weights) =
                (node_grid(&plan.grid, &setup.units), vec![0.0; plan.timing.keys as usize]);
            plan.timing.key_weights(step as f64 * setup.units.time, setup.units.time, &mut weights);
            for ((keyframe, target), row) in
                chosen.iter().zip(&mut rows).filter(|(one, _)| step < one.0.first())
            {
                let Some(at) = state.row_of(target.id).map(|row| state.position(row)) else { continue };
                let (left, all) = ((keyframe.first() - step) as f64, (keyframe.first() - first) as f64);
                // A velocity counts as the distance that it would cover in half the time.
                let lever =
                    if matches!(keyframe.target, KeyframeTarget::Velocities(_)) { all / 2.0 } else { left };
                let inside = (at - grid.bounds.min).min(grid.bounds.max - at) / grid.spacing();
                let inside = DVec3::select(grid.nodes.cmpeq(glam::UVec3::ONE), DVec3::ONE, inside);
                let taper = (2.0 * inside).clamp(DVec3::ZERO, DVec3::ONE).element_product();
                for (key, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
                    grid.deposit(at, lever * taper * weight, &mut row[offset + key * grid.len()..]);
                }
            }
            offset += plan.unknowns();
        }
    }
    Ok(rows)
}

/// About `count` of the targets, each as likely as its weight is large.
fn evenly(keyframes: &[Keyframe], count: usize) -> Vec<(&Keyframe, &Target)> {
    let all = || {
        keyframes.iter().flat_map(|keyframe| keyframe.targets().iter().map(move |target| (keyframe, target)))
    };
    let (stride, mut sum) = (all().map(|one| one.1.weight).sum::<f64>() / count as f64, 0.0);
    let crosses = |one: &(&Keyframe, &Target)| {
        let before = (sum / stride + 0.5).floor();
        sum += one.1.weight;
        (sum / stride + 0.5).floor() > before
    };
    all().filter(crosses).collect()
}
