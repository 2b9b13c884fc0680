//! The measures of [`Measure`], and their adjoints.

use glam::DVec3;

use super::{
    lanes::{Record, Scalar},
    tape::Particle,
};
use crate::{Entry, Goal, Measure, NodeGrid};

pub(super) fn value<T: Scalar>(goal: &Goal, members: &[Particle<T>]) -> f64 {
    if let Measure::Density { grid, target, scale } = &goal.measure {
        return scale
            * density_excess(goal, grid, target, members).iter().map(|excess| excess * excess).sum::<f64>();
    }
    goal.entries.iter().map(|entry| pointwise(&goal.measure, entry, &members[entry.member as usize]).0).sum()
}

pub(super) fn add_adjoint<T: Scalar>(
    goal: &Goal,
    weight: f64,
    members: &[Particle<T>],
    members_bar: &mut [Particle<T>],
) {
    let excess = match &goal.measure {
        Measure::Density { grid, target, .. } => density_excess(goal, grid, target, members),
        _ => Vec::new(),
    };
    for entry in &goal.entries {
        let (member, bar) = (&members[entry.member as usize], &mut members_bar[entry.member as usize]);
        let gradient = match &goal.measure {
            Measure::Density { grid, scale, .. } => {
                let stencil = grid.stencil(member.position.xyz());
                stencil.map_or(DVec3::ZERO, |stencil| stencil.gradient(|node| excess[node]))
                    * (2.0 * scale * f64::from(entry.weight))
            }
            measure => pointwise(measure, entry, member).1,
        };
        let bar =
            if matches!(goal.measure, Measure::Velocity) { &mut bar.velocity } else { &mut bar.position };
        *bar = Record::new(bar.xyz() + gradient * weight, 0.0);
    }
}

/// One entry's value and gradient.
fn pointwise<T: Scalar>(measure: &Measure, entry: &Entry, member: &Particle<T>) -> (f64, DVec3) {
    let weight = f64::from(entry.weight);
    let penalty = |excess: f64, slope: DVec3| {
        let excess = excess.max(0.0);
        let root = (1.0 + excess * excess).sqrt();
        (weight * (root - 1.0), slope * (weight * excess / root))
    };
    if let Measure::KeepOut { region, margin } = measure {
        let nearest = region.nearest(member.position.xyz());
        return penalty(margin - nearest.distance, -nearest.normal);
    }
    if let Measure::Outside { grid, distance } = measure {
        let (distance, slope) = grid.interpolate(member.position.xyz(), distance);
        return penalty(distance, slope);
    }
    let measured = if matches!(measure, Measure::Velocity) { member.velocity } else { member.position };
    let miss = measured.xyz() - entry.target.as_dvec3();
    (weight * miss.length_squared(), miss * (2.0 * weight))
}

fn density_excess<T: Scalar>(
    goal: &Goal,
    grid: &NodeGrid,
    target: &[f32],
    members: &[Particle<T>],
) -> Vec<f64> {
    let mut excess: Vec<f64> = target.iter().map(|&density| -f64::from(density)).collect();
    for entry in &goal.entries {
        grid.deposit(members[entry.member as usize].position.xyz(), entry.weight.into(), &mut excess);
    }
    excess
}
