//! Compares all of the liquid with a figure, as a viewer would.

use std::sync::Arc;

use foldhash::HashSet;
use glam::DVec3;
use spillway_core::{Result, geometry::Bounds};

use super::{
    Baseline,
    occupancy::Occupancy,
    parts::{Part, Parts},
};
use crate::{
    edits::{
        figure::Figure,
        keyframe::{Keyframe, KeyframeTarget},
        region::Region,
    },
    simulation::{Setup, State},
};

/// In particle radii: liquid this near to a figure touches the liquid in it.
const TOUCHING: f64 = 4.0;
/// In particle radii: how far above its level a pool's ripples reach.
const RIPPLES: f64 = 3.0;

/// What is known of a figure and its surroundings before any run.
#[derive(Debug)]
pub(super) struct FigureGauge {
    setup: Arc<Setup>,
    parts: Parts,
    /// Liquid outside this box is not the figure's doing.
    zone: Bounds,
    /// Where the baseline has liquid, and where that liquid lies in pools.
    wet: Occupancy,
    pools: Occupancy,
    /// The other figures that are shown at the same time.
    others: Vec<Region>,
    /// The particles that other edits have selected.
    claimed: Arc<HashSet<u32>>,
}

/// How a run shows a figure. Over several steps, each field is at its worst.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FigureSighting {
    /// How many particles the figure holds.
    pub capacity: f64,
    /// The share of the figure's own liquid that is outside it.
    pub outside: f64,
    /// How many particles beyond those cling to the figure or hang beside it.
    pub surplus: usize,
    /// The intersection over union of the figure and the liquid.
    pub overlap: f64,
    pub emptiest: Option<Part>,
}

impl FigureSighting {
    pub fn worse(self, other: Self) -> Self {
        let parts = self.emptiest.into_iter().chain(other.emptiest);
        Self {
            capacity: self.capacity,
            outside: self.outside.max(other.outside),
            surplus: self.surplus.max(other.surplus),
            overlap: self.overlap.min(other.overlap),
            emptiest: parts.min_by(|a, b| a.fullness.total_cmp(&b.fullness)),
        }
    }
}

impl FigureGauge {
    /// `figure` is that of `keyframe`, which is one of `all`.
    pub fn new(figure: &Figure, keyframe: &Keyframe, all: &[Keyframe], baseline: &Baseline) -> Result<Self> {
        let (setup, zone) = (baseline.setup, baseline.zone);
        let (first, last) = (keyframe.first(), keyframe.last());
        let (mut wet, mut pooled) = (Vec::new(), Vec::new());
        for step in [first, first.midpoint(last), last].into_iter().take(last + 1 - first) {
            let state = baseline.state(step)?;
            let liquid = (0..state.len()).map(|row| state.position(row)).filter(|&at| zone.contains(at));
            let pools = Occupancy::new(liquid.clone(), setup).pools(step, zone, setup);
            pooled.extend(liquid.clone().filter(|&at| pools.contains(at)));
            wet.extend(liquid);
        }
        let is_simultaneous =
            |other: &&Keyframe| other.edit != keyframe.edit && other.first() <= last && first <= other.last();
        let others = all.iter().filter(is_simultaneous).filter_map(|other| match &other.target {
            KeyframeTarget::Figure(other) => Some(other.region.clone()),
            _ => None,
        });
        Ok(Self {
            setup: setup.clone(),
            parts: Parts::new(&figure.region, first, setup),
            zone,
            wet: Occupancy::new(wet, setup).grown(),
            pools: Occupancy::new(pooled, setup).grown(),
            others: others.collect(),
            claimed: baseline.selected_by_others(keyframe.edit).into(),
        })
    }

    /// `shaped` are the particles that count as the figure's own, and `overlap` is theirs with it.
    pub fn look(&self, figure: &Figure, state: &State, shaped: &[DVec3], overlap: f64) -> FigureSighting {
        let (radius, near) = (self.setup.radius(), figure.region.bounds(state.step).grown(1.0));
        let rows = (0..state.len()).filter(|&row| {
            let at = state.position(row);
            self.zone.contains(at) || near.contains(at)
        });
        let distances: Vec<_> =
            rows.map(|row| (row, figure.region.distance(state.step, state.position(row)))).collect();
        let (inside, outside): (Vec<_>, Vec<_>) = distances.iter().partition(|found| found.1 <= radius);
        let missing = figure.guide.len().saturating_sub(inside.len());
        let held = self.held_outside(&outside, state.len() - inside.len(), state);
        let surplus = held.len().saturating_sub(missing);

        let inside = inside.iter().map(|&(row, _)| state.position(row));
        let (wet, emptiest) = self.parts.wetted_by(inside.clone());
        let overlap = match inside.len() + held.len() > shaped.len() {
            true => overlap.min(figure.compare(&inside.chain(held).collect::<Vec<_>>()).1),
            false => overlap,
        };
        FigureSighting {
            capacity: self.parts.capacity,
            outside: missing as f64 / figure.guide.len() as f64,
            // Too little liquid may have a figure's form, and still not fill it.
            overlap: overlap.min(wet),
            surplus,
            emptiest,
        }
    }

    /// Of the rows that are `outside` the figure, with their distances, the positions of those that the
    /// forces hold there. `rest` is how many particles the scene has outside the figure.
    fn held_outside(&self, outside: &[(usize, f64)], rest: usize, state: &State) -> Vec<DVec3> {
        let (setup, radius) = (&self.setup, self.setup.radius());
        let (up, domain) = (setup.settings.up(), setup.world.solids.domain);
        // Liquid that has been let go may lie elsewhere than in the baseline, but at least this deep.
        let floor_area = domain.volume(setup.settings.dimension) / domain.size().dot(up.abs());
        let floor = domain.min.dot(up).min(domain.max.dot(up));
        let level = floor + rest as f64 * setup.particle_volume() / floor_area + RIPPLES * radius;

        let is_aloft = |&&(row, _): &&(usize, f64)| {
            let at = state.position(row);
            let is_in_another = |other: &Region| other.distance(state.step, at) < TOUCHING * radius;
            at.dot(up) > level && !self.pools.contains(at) && !self.others.iter().any(is_in_another)
        };
        let aloft: Vec<_> = outside.iter().filter(is_aloft).collect();
        let touching = aloft.iter().filter(|found| found.1 < TOUCHING * radius);
        let clinging = Occupancy::new(aloft.iter().map(|found| state.position(found.0)), setup)
            .joined_to(touching.map(|found| state.position(found.0)));
        let is_held = |&row: &usize| {
            let at = state.position(row);
            clinging.contains(at) || !(self.wet.contains(at) || self.claimed.contains(&state.ids[row]))
        };
        aloft.iter().map(|found| found.0).filter(is_held).map(|row| state.position(row)).collect()
    }
}
