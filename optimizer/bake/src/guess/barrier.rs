//! A hill of potential along the open part of a region's surface, too high for the liquid to cross.
//!
//! The force is the slope of a potential, so it gives the liquid no energy however long it acts.

use glam::DVec3;
use spillway_core::{Result, geometry::Closest};

use super::{GuessContext, Push, ease};
use crate::edits::{Keyframe, KeyframeTarget, Region, coordinates};

/// In cells: the hill rises over this distance before the surface of a region to keep out of, or to keep in.
const OUTER_SLOPE: f64 = 2.5;
const INNER_SLOPE: f64 = 1.5;
/// The hill is this much higher than the liquid could climb.
const SAFETY: f64 = 1.5;
/// The hill grows over this share of the time before the edit begins, so that liquid leaves calmly.
const GROWING_SHARE: f64 = 0.7;
const MAX_SITES: f64 = 3e5;

pub(super) struct Barrier<'a> {
    keyframe: &'a Keyframe,
    region: &'a Region,
    /// 1 if the liquid belongs outside the region, and -1 if inside.
    side: f64,
    slope: f64,
    force: f64,
    /// Whether there is liquid to be pushed out when the window opens.
    is_wet: bool,
}

/// A barrier at one time.
pub(super) struct Wall<'a> {
    barrier: &'a Barrier<'a>,
    step: usize,
    force: f64,
    /// Points of the surface that no solid covers, and the way to the right side from each.
    surface: Closest,
    normals: Vec<DVec3>,
}

impl<'a> Barrier<'a> {
    pub fn all(keyframes: &'a [Keyframe], context: &GuessContext) -> Result<Vec<Self>> {
        let mut barriers: Vec<Self> = Vec::new();
        for keyframe in keyframes {
            let is_steered =
                || keyframes.iter().any(|other| other.edit == keyframe.edit && !other.places().is_empty());
            let (region, side, slope) = match &keyframe.target {
                _ if barriers.iter().any(|barrier| barrier.keyframe.edit == keyframe.edit) => continue,
                KeyframeTarget::KeepOut { region, .. } => (region, 1.0, OUTER_SLOPE),
                KeyframeTarget::Inside { region, .. } if !is_steered() => (region, -1.0, INNER_SLOPE),
                _ => continue,
            };
            let mut barrier =
                Self { keyframe, region, side, slope: slope * context.cell, force: 0.0, is_wet: false };
            barrier.fit_to_liquid(context)?;
            barriers.push(barrier);
        }
        Ok(barriers)
    }

    /// The hill must turn back the fastest liquid that crosses in the baseline, and bear any that stands there.
    fn fit_to_liquid(&mut self, context: &GuessContext) -> Result<()> {
        let (up, mut energy) = (context.setup.settings.up(), 0.0_f64);
        let gravity = context.setup.world.material.gravity.length();
        for step in (context.opens..=self.keyframe.last()).step_by(4) {
            let state = context.record.state(step)?;
            let (mut lowest, mut highest) = (f64::INFINITY, f64::NEG_INFINITY);
            for row in 0..state.len() {
                let (position, velocity) = (state.position(row), state.velocity(row));
                if (-1.0..0.0).contains(&(self.side * self.region.distance(step, position))) {
                    let inward = -self.side
                        * self.region.normal(step, position).dot(velocity - self.velocity(step, position));
                    energy = energy.max(inward.max(0.0).powi(2) / 2.0);
                    (lowest, highest) = (lowest.min(position.dot(up)), highest.max(position.dot(up)));
                }
            }
            if step == context.opens && self.side > 0.0 && highest >= lowest {
                (self.is_wet, energy) = (true, energy + gravity * (highest - lowest + 1.0));
            }
        }
        self.force = 2.0 * SAFETY * energy / self.slope;
        Ok(())
    }

    fn velocity(&self, step: usize, point: DVec3) -> DVec3 {
        (self.region.pose(step + 1) * self.region.pose(step).inverse()).transform_point3(point) - point
    }

    pub fn at(&self, step: f64, context: &GuessContext) -> Option<Wall<'_>> {
        let (setup, lead) = (context.setup, (self.keyframe.first() - context.opens) as f64);
        if step > self.keyframe.last() as f64 + context.interval {
            return None;
        }
        let is_growing = self.is_wet && !context.is_steady;
        let grown =
            if is_growing { ease((step - context.opens as f64) / (GROWING_SHARE * lead)) } else { 1.0 };
        let step = step.round() as usize;
        let bounds = self.region.bounds(step).intersection(context.bounds);
        let mut pitch = 2.0 * setup.radius();
        let counts = |pitch: f64| (bounds.size().max(DVec3::ZERO) / pitch).ceil() + 1.0;
        while counts(pitch).element_product() > MAX_SITES {
            pitch *= 1.25;
        }
        let (size, mut points, mut normals) = (counts(pitch).as_uvec3(), Vec::new(), Vec::new());
        for index in 0..size.element_product() as usize {
            let site = bounds.min + coordinates(index, size).as_dvec3() * pitch;
            let distance = self.region.distance(step, site);
            if distance.abs() < pitch {
                let normal = self.region.normal(step, site).normalize_or_zero();
                if !setup.world.solids.is_within(step, site - normal * distance, 2.5 * setup.radius()) {
                    points.push(site - normal * distance);
                    normals.push(normal * self.side);
                }
            }
        }
        let surface = Closest::among(points.into_iter().enumerate());
        Some(Wall { barrier: self, step, force: self.force * grown, surface, normals })
    }
}

impl Wall<'_> {
    pub fn push(&self, point: DVec3) -> Push {
        let Some(&(gap, nearest)) = self.surface.to(point, 1).first() else { return Push::default() };
        let Barrier { region, side, slope, .. } = *self.barrier;
        // Liquid that is beyond the surface is pushed back from any depth of a region to keep out of.
        let is_beyond = side * region.distance(self.step, point) < 0.0;
        let share = match is_beyond {
            true if side > 0.0 => 1.0,
            true => (2.0 - gap / slope).clamp(0.0, 1.0),
            false => (1.0 - gap / slope).max(0.0),
        };
        let rate = 0.5 * (self.force / slope).sqrt();
        let drag = self.barrier.velocity(self.step, point).extend(1.0) * (rate * share);
        Push { force: DVec3::ZERO, pull: self.normals[nearest] * (self.force * share), drag }
    }
}
