//! Another solver's particles, and what can be worked out from them.

use std::{collections::HashMap, f64::consts::PI};

use glam::DVec3;

use crate::geometry::Closest;
use crate::{Error, Result};

/// At least one particle, and all values finite. A 2D file has z = 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Snapshot {
    pub positions: Vec<DVec3>,
    pub velocities: Option<Vec<DVec3>>,
    /// `None` too if the file's ids repeat, or are negative or fractional.
    pub ids: Option<Vec<u64>>,
}

impl Snapshot {
    /// Each particle's mean velocity since `earlier`, which was `seconds` ago.
    ///
    /// Particles are matched by id. A new one moves like the nearest that was there before.
    pub fn velocities_from(&self, earlier: &Self, seconds: f64) -> Result<Vec<DVec3>> {
        if !(seconds.is_normal() && seconds > 0.0) {
            return Err(Error::input("the time between two frames must be more than zero"));
        }
        let (Some(ids), Some(earlier_ids)) = (&self.ids, &earlier.ids) else {
            return Err(Error::input(
                "velocities from two frames need a distinct id on every particle of both, \
                 because solvers reorder their rows; export an `id` attribute, or the velocities",
            ));
        };
        let before: HashMap<_, _> = earlier_ids.iter().zip(&earlier.positions).collect();
        let moved = |(id, at): (&u64, &DVec3)| Some((*at - **before.get(id)?) / seconds);
        let known: Vec<_> = ids.iter().zip(&self.positions).map(moved).collect();
        if let Some(all) = known.iter().copied().collect() {
            return Ok(all);
        }
        let rows = self.positions.iter().copied().enumerate();
        let matched = Closest::among(rows.filter(|&(row, _)| known[row].is_some()));
        let velocity =
            |(own, &at): (&Option<DVec3>, &DVec3)| own.or_else(|| known[matched.to(at, 1).first()?.1]);
        let all: Option<_> = known.iter().zip(&self.positions).map(velocity).collect();
        all.ok_or_else(|| Error::input("the two frames share no particle id; take them from one run"))
    }

    /// The radius at which the bulk of these particles is at rest density, if they are apart.
    pub fn suggested_radius(&self) -> Option<f64> {
        let is_flat = self.positions.iter().all(|at| at.z == self.positions[0].z);
        // The neighbours to weigh, and the integral of (1 - q²)³ over a unit ball.
        let (dimension, neighbours, integral) = match is_flat {
            true => (2, 32, PI / 4.0),
            false => (3, 48, 64.0 * PI / 315.0),
        };
        let nearest = Closest::among(self.positions.iter().copied().enumerate());
        let (mut gaps, mut spacings) = (Vec::new(), Vec::new());
        for &at in self.positions.iter().step_by(self.positions.len() / 4000 + 1) {
            let found = nearest.to(at, neighbours);
            let reach = found[found.len() - 1].0;
            let weight = |&(distance, _): &(f64, _)| (1.0 - (distance / reach).powi(2)).powi(3);
            let sum: f64 = found.iter().map(weight).sum();
            spacings.push(reach * (integral / sum).powf(1.0 / dimension as f64));
            gaps.push(found[dimension.min(found.len() - 1)].0);
        }
        // Particles near a surface seem too far apart. With no bulk at all, go by the gaps.
        let (spacing, gap) = (quantile(spacings, 0.05)?, quantile(gaps, 0.5)?);
        let spacing = if spacing < 1.15 * gap { spacing } else { gap };
        (spacing > 0.0).then_some(spacing / 2.0)
    }
}

fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    values.retain(|value| value.is_finite());
    values.sort_unstable_by(f64::total_cmp);
    values.get((values.len() as f64 * share) as usize).copied()
}
