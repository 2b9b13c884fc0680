//! What edits ask of particular liquid at particular steps. In solver units.

use std::{borrow::Cow, ops::RangeInclusive, sync::Arc};

use glam::{DAffine3, DVec3};
use spillway_core::Result;

use super::{
    figure::Figure,
    region::Region,
    target::{Target, center_and_spread},
};
use crate::simulation::{BaselineRecord, Setup};

/// As a share of an edit's move, the longest way round a keep-out region that still counts as that edit.
const LONGEST_DETOUR: f64 = 0.3;

#[derive(Clone, Debug)]
pub(crate) struct Keyframe {
    /// Which of the window's edits asks for it.
    pub edit: usize,
    /// The delay at which a loop repeats it.
    pub phase: usize,
    /// It holds at each of these.
    pub steps: RangeInclusive<usize>,
    pub target: KeyframeTarget,
    /// For each target, the way to the nearest place that no other edit forbids. Empty if none is forbidden.
    pub detours: Vec<DVec3>,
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
        Self { edit: 0, phase, steps, target, detours: Vec::new() }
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

    /// The region that it asks liquid to be in, if it has one.
    pub fn wet_region(&self) -> Option<&Region> {
        match &self.target {
            KeyframeTarget::Current { region, .. } | KeyframeTarget::Inside { region, .. } => Some(region),
            KeyframeTarget::Figure(figure) => Some(&figure.region),
            _ => None,
        }
    }

    /// The share of its places that lie in an obstacle or beyond the walls.
    pub fn blocked_share(&self, setup: &Setup) -> f64 {
        let is_blocked = |target: &&Target| setup.world.solids.is_within(self.first(), target.wanted, 0.0);
        self.places().iter().filter(is_blocked).map(|target| target.weight).sum()
    }

    /// The targets as they are pursued and judged.
    pub fn allowed_targets(&self) -> Cow<'_, [Target]> {
        let detoured =
            |(target, detour): (&Target, &DVec3)| Target { wanted: target.wanted + detour, ..*target };
        match self.detours[..] {
            [] => self.targets().into(),
            _ => self.targets().iter().zip(&self.detours).map(detoured).collect(),
        }
    }

    /// Where its places graze a region that `others` keep dry, the region wins. Places that lie deep in
    /// one are left there, for the verdict to point out.
    pub fn find_detours(&self, others: &[Self], radius: f64) -> Vec<DVec3> {
        let KeyframeTarget::Positions(targets) = &self.target else { return Vec::new() };
        let regions = others.iter().filter_map(|other| match &other.target {
            KeyframeTarget::KeepOut { region, .. } if other.steps.contains(&self.last()) => Some(region),
            _ => None,
        });
        let regions: Vec<_> = regions.collect();
        let way_out = |at: DVec3, region: &&Region| {
            at + region.normal(0, at) * (radius - region.distance(0, at)).max(0.0)
        };
        let allowed: Vec<_> =
            targets.iter().map(|target| regions.iter().fold(target.wanted, way_out)).collect();
        let baseline: Vec<_> = targets.iter().map(|target| target.baseline).collect();
        let share = (mean_square_miss(targets, &allowed) / mean_square_miss(targets, &baseline)).sqrt();
        let detours = targets.iter().zip(allowed).map(|(target, allowed)| allowed - target.wanted);
        detours.filter(|_| share > 0.0 && share < LONGEST_DETOUR).collect()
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
        Ok(Self { target, steps: self.steps.clone(), detours: self.detours.clone(), ..*self })
    }
}

/// The weighted mean of the squared distances from `seen` to what `targets` want.
pub(super) fn mean_square_miss(targets: &[Target], seen: &[DVec3]) -> f64 {
    targets.iter().zip(seen).map(|(target, seen)| target.weight * target.wanted.distance_squared(*seen)).sum()
}
