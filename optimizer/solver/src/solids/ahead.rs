//! Follows a hollow surface to where a particle is going.
//!
//! Pressure acts between the positions at the end of a substep. If a round cup pushed back along its
//! normal at the start, the two would not cancel, and what is left would spin the liquid up. So each
//! plane gives way to the piece of the same surface that is lowest under the predicted position. On
//! a flat or convex surface that is the plane itself.

use arrayvec::ArrayVec;
use glam::DVec3;
use spillway_core::geometry::Primitive;

use super::{
    domain::Solids,
    plane::{Candidate, Contact, MAX_CONTACTS, Origin},
};

/// A piece continues a plane if their normals agree better than this.
const CONTINUES: f64 = 0.5;
/// A piece must be this much lower, so that rounding does not choose among those in one plane.
const LOWER_BY: f64 = 1e-4;

impl Solids {
    pub(super) fn look_ahead(
        &self,
        substep: usize,
        [start, predicted]: [DVec3; 2],
        candidates: &[Candidate],
        chosen: &mut [Contact],
    ) {
        let normals: ArrayVec<_, MAX_CONTACTS> = chosen.iter().map(|contact| contact.normal).collect();
        let to_beat = |contact: &Contact| contact.height(predicted).min(1.0) - LOWER_BY;
        // A piece is convex, so it is no nearer than its plane at the start.
        let limit = chosen.iter().map(to_beat).fold(0.0, f64::max);
        for Candidate { contact, .. } in candidates.iter().filter(|one| one.contact.height(predicted) < limit)
        {
            let ahead = match contact.origin {
                Some(origin) => self.plane_ahead(substep, [start, predicted], origin),
                None => Some(*contact),
            };
            let Some(ahead) = ahead else { continue };
            let agreement = |rank: usize| normals[rank].dot(ahead.normal);
            let rank = (0..normals.len()).fold(0, |a, b| if agreement(b) > agreement(a) { b } else { a });
            if agreement(rank) > CONTINUES && ahead.height(predicted) < to_beat(&chosen[rank]) {
                chosen[rank] = Contact { distance: chosen[rank].distance, ..ahead };
            }
        }
    }

    /// A primitive's plane nearest to `predicted`, if it has `start` in front of it.
    fn plane_ahead(&self, substep: usize, [start, predicted]: [DVec3; 2], origin: Origin) -> Option<Contact> {
        let body = &self.bodies[origin.body as usize];
        let (local, primitive) =
            (body.local_after(substep + 1, predicted), &body.tree.primitives[origin.primitive as usize]);
        let nearest = primitive.nearest(local);
        let surface = local - nearest.normal * nearest.distance;
        let distance = nearest.normal.dot(body.local_after(substep, start) - surface);
        let has_two_sides = matches!(primitive, Primitive::Triangle(_)) && nearest.is_face();
        (distance > 0.0 || has_two_sides).then(|| {
            let pose = body.pose_after(substep + 1);
            let normal = pose.matrix3 * nearest.normal * distance.signum();
            Contact {
                normal,
                offset: normal.dot(pose.transform_point3(surface)),
                distance: distance.abs(),
                origin: Some(Origin { is_ahead: true, ..origin }),
                pins: false,
                adds_density: true,
            }
        })
    }
}
