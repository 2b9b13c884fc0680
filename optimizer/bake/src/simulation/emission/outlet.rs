//! Fits an emitter's disc among the solids, so that one on a surface or in a tight pipe still pours.

use glam::{DAffine3, DVec3};

use super::super::{
    Setup,
    clearance::{Surface, clearance},
};
use crate::scene::Emitter;

/// In particle radii: how far from a solid a site is moved to.
const WANTED_CLEARANCE: f64 = 0.95;
/// In particle radii: a disc that is sunk this far into a surface still lies on it.
const SUNK: f64 = 0.25;
/// A surface is behind the disc if its normal has at least this cosine with the stream, and in
/// the stream's way if it has as much against it. Between the two it is beside the stream.
const FACING: f64 = 0.2;
/// Each move clears one surface, and a site in the corner of a pipe is near three.
const MOVES: usize = 6;

/// An emitter's disc as it stands at one step, in solver units.
pub(super) struct Outlet<'a> {
    setup: &'a Setup,
    step: usize,
    pose: DAffine3,
    pub center: DVec3,
    pub direction: DVec3,
    /// The farthest that a site may be moved along the stream. It is zero for a buried disc.
    longest_lead: f64,
}

impl<'a> Outlet<'a> {
    pub fn new(emitter: &Emitter, pose: DAffine3, setup: &'a Setup, step: usize) -> Self {
        let center = pose.transform_point3(setup.units.point(emitter.position));
        let is_buried = setup.world.solids.is_within(step, center, -SUNK * setup.radius());
        // The low edge of a slanted disc is deep in the surface that its centre lies on.
        let longest_lead = (emitter.radius / setup.units.length + 2.0 * setup.radius()) / FACING;
        let direction = pose.matrix3 * emitter.velocity.normalize();
        Self {
            setup,
            step,
            pose,
            center,
            direction,
            longest_lead: if is_buried { 0.0 } else { longest_lead },
        }
    }

    /// Where a particle is that has `travelled` from `site`, both in the emitter's own frame.
    /// `None` if a solid is there.
    pub fn place(&self, site: DVec3, travelled: DVec3) -> Option<DVec3> {
        let is_free = |point: &DVec3| !self.setup.is_blocked(self.step, *point);
        let start = self.pose.transform_point3(site);
        let shift = if is_free(&start) { None } else { self.cleared(start).map(|cleared| cleared - start) };
        let position = self.pose.transform_point3(site + travelled);
        Some(shift.map_or(position, |shift| position + shift)).filter(is_free)
    }

    /// `start`, moved along the stream off what is behind it, and sideways off what is beside it.
    fn cleared(&self, start: DVec3) -> Option<DVec3> {
        let (radius, solids) = (self.setup.radius(), &self.setup.world.solids);
        let wanted = WANTED_CLEARANCE * radius;
        // Exactly on a triangle, either side could be taken for the front.
        let mut point = start + self.direction * (SUNK * radius);
        for _ in 0..MOVES {
            let Some(near) = clearance(solids, self.step, point, 0.98 * wanted) else {
                let lead = (point - start).dot(self.direction);
                let aside = (point - start).reject_from_normalized(self.direction).length();
                return (lead <= self.longest_lead && aside <= radius).then_some(point);
            };
            let facing = near.normal.dot(self.direction);
            if facing >= FACING {
                point += self.direction * ((wanted - near.distance) / facing);
                continue;
            }
            // A site beyond a thin pipe's wall would pour outside the pipe.
            let inward = (self.center - point).reject_from_normalized(self.direction);
            let is_beyond = near.surface == Surface::Triangle && near.normal.dot(inward) < 0.0;
            if facing <= -FACING || is_beyond {
                return None;
            }
            point += near.normal * (wanted - near.distance);
        }
        None
    }
}
