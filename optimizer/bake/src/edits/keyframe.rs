//! What edits ask of particular liquid at particular steps. In solver units.

use std::{ops::RangeInclusive, sync::Arc};

use glam::{DAffine3, DVec3};
use spillway_core::Result;

use super::{
    figure::Figure,
    region::Region,
    target::{Target, center_and_spread},
};
use crate::simulation::{BaselineRecord, Setup};

#[derive(Clone, Debug)]
pub(crate) struct Keyframe {
    /// Which of the window's edits asks for it.
    pub edit: usize,
    /// The delay at which a loop repeats it.
    pub phase: usize,
    /// It holds at each of these.
    pub steps: RangeInclusive<usize>,
    pub target: KeyframeTarget,
}

#[derive(Clone, Debug)]
pub(crate) enum KeyframeTarget {
    /// Each particle has its own place.
    Positions(Vec<Target>),
    /// The particles' centre has a place, and they stay together.
    Group(Vec<Target>),
    Velocities(Vec<Target>),
    /// Whatever liquid is in the region has the velocity that `flow` maps its position to.
    Current {
        region: Region,
        flow: DAffine3,
    },
    /// No liquid is in the region. It is steered `margin` clear of it.
    KeepOut {
        region: Region,
        margin: f64,
    },
    /// The particles are in the region.
    Inside {
        region: Region,
        particles: Vec<Target>,
    },
    Figure(Arc<Figure>),
}

impl Keyframe {
    /// The edit's number is filled in later.
    pub fn new(phase: usize, steps: RangeInclusive<usize>, target: KeyframeTarget) -> Self {
        Self { edit: 0, phase, steps, target }
    }

    pub fn first(&self) -> usize {
        *self.steps.start()
    }

    pub fn last(&self) -> usize {
        *self.steps.end()
    }

    pub fn lasts(&self) -> bool {
        self.last() > self.first()
    }

    /// The particles that it names, in the order of their ids.
    pub fn targets(&self) -> &[Target] {
        match &self.target {
            KeyframeTarget::Positions(targets)
            | KeyframeTarget::Group(targets)
            | KeyframeTarget::Velocities(targets)
            | KeyframeTarget::Inside { particles: targets, .. } => targets,
            KeyframeTarget::Current { .. } | KeyframeTarget::KeepOut { .. } => &[],
            KeyframeTarget::Figure(figure) => &figure.guide,
        }
    }

    /// The targets, if they are places.
    pub fn places(&self) -> &[Target] {
        match self.target {
            KeyframeTarget::Velocities(_) | KeyframeTarget::Inside { .. } => &[],
            _ => self.targets(),
        }
    }

    /// The share of its places that lie in an obstacle or beyond the walls.
    pub fn blocked_share(&self, setup: &Setup) -> f64 {
        let is_blocked = |target: &&Target| setup.world.solids.is_within(self.first(), target.wanted, 0.0);
        self.places().iter().filter(is_blocked).map(|target| target.weight).sum()
    }

    /// The same demand on a flow that is already steered. Where the edit does not care which
    /// particle goes where, each is asked for what is nearest to what it does in `record`.
    pub fn rebased(&self, record: &BaselineRecord) -> Result<Self> {
        let state = record.state(self.first())?;
        let target = match &self.target {
            KeyframeTarget::Group(targets) => {
                let seen = |target: &Target| {
                    state.row_of(target.id).map_or(target.wanted, |row| state.position(row))
                };
                let (center, spread) = center_and_spread(targets, targets.iter().map(seen));
                let (wanted, allowed) =
                    center_and_spread(targets, targets.iter().map(|target| target.wanted));
                let shrink = if spread > allowed { allowed / spread } else { 1.0 };
                let moved =
                    |target: &Target| Target { wanted: wanted + (seen(target) - center) * shrink, ..*target };
                KeyframeTarget::Group(targets.iter().map(moved).collect())
            }
            KeyframeTarget::Figure(figure) => KeyframeTarget::Figure(Arc::new(figure.rebased(&state))),
            other => other.clone(),
        };
        Ok(Self { target, steps: self.steps.clone(), ..*self })
    }
}

/// The weighted mean of the squared distances from `seen` to what `targets` want.
pub(super) fn mean_square_miss(targets: &[Target], seen: &[DVec3]) -> f64 {
    targets.iter().zip(seen).map(|(target, seen)| target.weight * target.wanted.distance_squared(*seen)).sum()
}
