//! How obstacles and emitters move.

use glam::{DAffine3, DQuat, DVec3};
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{Result, limits::MAX_STEPS};

use super::{
    Rotation, Settings, Vector,
    entry::{Entry, get},
};

/// How an obstacle or an emitter moves.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct MotionData {
    /// Poses to move through, at a steady rate from each to the next.
    #[serde(default)]
    pub motion: Vec<Pose>,
    /// The point that `motion` turns about. Default: the centre.
    pub pivot: Option<Vector>,
}

/// One pose of a motion.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Pose {
    /// When it is in this pose.
    pub step: usize,
    /// Degrees: one number in 2D; in 3D, about x, then y, then z, or { axis, degrees }.
    pub rotate: Option<Rotation>,
    /// A move, made after rotating.
    pub translate: Option<Vector>,
}

/// A rigid move through keyframed poses. Before the first and after the last, they hold.
#[derive(Clone, Debug)]
pub struct Motion {
    pivot: DVec3,
    /// Seconds, rotation vector and translation, in time order.
    keys: Vec<(f64, DVec3, DVec3)>,
}

impl Motion {
    pub(super) fn new(table: &Entry<MotionData>, center: DVec3, settings: &Settings) -> Result<Self> {
        let mut keys: Vec<(f64, DVec3, DVec3)> = Vec::new();
        for pose in get!(table.motion).items() {
            let seconds = get!(pose.step).within(0..=MAX_STEPS)? as f64 * settings.dt;
            if keys.last().is_some_and(|last| last.0 >= seconds) {
                return Err(get!(pose.step).error("must be later than that of the pose before"));
            }
            keys.push((seconds, get!(pose.rotate).rotation()?, get!(pose.translate).or_zero()?));
        }
        if keys.is_empty() {
            get!(table.pivot).refuse("no `motion`")?;
        }
        Ok(Self { pivot: get!(table.pivot).maybe(Entry::vector)?.unwrap_or(center), keys })
    }

    /// The same move, made by a body that stands `offset` away.
    pub fn shifted(&self, offset: DVec3) -> Self {
        Self { pivot: self.pivot + offset, keys: self.keys.clone() }
    }

    pub fn is_still(&self) -> bool {
        self.keys.is_empty()
    }

    /// When it comes to rest.
    pub fn seconds(&self) -> f64 {
        self.keys.last().map_or(0.0, |last| last.0)
    }

    pub fn pose(&self, seconds: f64) -> DAffine3 {
        let Some(last) = self.keys.len().checked_sub(1) else {
            return DAffine3::IDENTITY;
        };
        let next = self.keys.partition_point(|key| key.0 <= seconds);
        let (before, after) = (self.keys[next.saturating_sub(1)], self.keys[next.min(last)]);
        let share = if after.0 > before.0 { (seconds - before.0) / (after.0 - before.0) } else { 0.0 };
        let turn = DQuat::from_scaled_axis(before.1.lerp(after.1, share));
        DAffine3::from_rotation_translation(
            turn,
            self.pivot - turn * self.pivot + before.2.lerp(after.2, share),
        )
    }

    /// The pose after each step until it comes to rest. Empty if it never moves.
    pub fn poses(&self, dt: f64) -> Vec<DAffine3> {
        let steps = self.keys.last().map_or(0, |last| (last.0 / dt).ceil() as usize + 1);
        (0..steps).map(|step| self.pose(step as f64 * dt)).collect()
    }
}
