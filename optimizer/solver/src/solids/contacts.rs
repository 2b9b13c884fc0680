//! The choice of contact planes: the solids near a particle, linearized where it starts a substep.
//!
//! A plane taken at the start is on the particle's own side of a wall however thin, and lets the
//! pressure iterations ignore shapes. Which planes are chosen is kept out of the derivative;
//! how they turn as the particle moves is in it.

use glam::DVec3;
use spillway_core::geometry::{Nearest, Primitive};

use super::{
    body::Body,
    domain::Solids,
    plane::{Candidate, Contact, MAX_CONTACTS, Origin, Part},
};

/// Planes whose normals agree better than this are one surface, and count once.
const SAME_SURFACE: f64 = 0.85;
/// A surface that rises less than this above a chosen plane is hidden by it.
const HIDDEN_HEIGHT: f64 = 0.01;

/// Whether `other` counts beside `chosen`.
#[inline(always)]
fn admits(chosen: &Contact, other: &Candidate) -> bool {
    let is_same_body = matches!(
        (chosen.origin, other.contact.origin),
        (Some(own), Some(other)) if own.body == other.body
    );
    // Beyond a mesh's nearest point, an edge is usually the seam between two faces.
    !(is_same_body && other.part == Part::MeshEdge)
        && chosen.normal.dot(other.contact.normal) < SAME_SURFACE
        && chosen.height(other.surface) > HIDDEN_HEIGHT
}

impl Solids {
    /// Appends the nearest distinct surfaces within reach of a particle that moves from `start` to
    /// `predicted`, nearest first. `candidates` is scratch space.
    #[inline(always)]
    pub(crate) fn add_contacts(
        &self,
        substep: usize,
        [start, predicted]: [DVec3; 2],
        radius: f64,
        candidates: &mut Vec<Candidate>,
        contacts: &mut Vec<Contact>,
    ) {
        candidates.clear();
        self.add_walls(start, predicted, candidates);
        let (first, wall_count) = (contacts.len(), candidates.len());
        if !self.bodies.is_empty() {
            self.add_bodies(substep, start, predicted, candidates);
        }
        while contacts.len() < first + MAX_CONTACTS {
            let admitted = candidates.iter_mut().filter(|candidate| candidate.is_admitted);
            let nearest = admitted.reduce(|a, b| if b.contact.distance < a.contact.distance { b } else { a });
            let Some(nearest) = nearest else {
                break;
            };
            let contact = nearest.contact;
            if nearest.part == Part::Curved
                && contacts.len() > first
                && self.is_seam(substep, start, &contact)
            {
                nearest.is_admitted = false;
                continue;
            }
            contacts.push(contact);
            for candidate in candidates.iter_mut().filter(|candidate| candidate.is_admitted) {
                candidate.is_admitted = admits(&contact, candidate);
            }
        }
        if self.bodies.iter().any(Body::moves)
            && let Some(support) = self.support(substep, start, radius, candidates, &contacts[first..])
        {
            contacts.truncate(first);
            contacts.push(Contact { pins: true, ..support });
        } else if candidates.len() > wall_count {
            self.look_ahead(substep, [start, predicted], candidates, &mut contacts[first..]);
        }
    }

    /// Whether a contact's point also belongs to a nearer primitive, as where the staves of a barrel
    /// meet. Its plane would count the same wall twice, and stir the liquid as it came and went.
    fn is_seam(&self, substep: usize, start: DVec3, contact: &Contact) -> bool {
        let Some(origin) = contact.origin else { return false };
        let body = &self.bodies[origin.body as usize];
        let local = body.local_after(substep, start);
        let (point, mut is_seam) = (local - self.nearest_on(origin, local).normal * contact.distance, false);
        body.tree.near(point, HIDDEN_HEIGHT, |index, other| {
            is_seam = is_seam
                || index != origin.primitive as usize
                    && other.nearest(point).distance < HIDDEN_HEIGHT
                    && other.nearest(local).distance < contact.distance;
            HIDDEN_HEIGHT
        });
        is_seam
    }

    #[inline(always)]
    fn add_walls(&self, start: DVec3, predicted: DVec3, candidates: &mut Vec<Candidate>) {
        let (walls, reach) = (self.walls(), 1.0 + start.distance(predicted));
        for axis in 0..3 {
            for (sign, wall) in [(1.0, walls.min[axis]), (-1.0, walls.max[axis])] {
                let distance = sign * (start[axis] - wall);
                if distance < reach {
                    let normal = DVec3::AXES[axis] * sign;
                    let contact =
                        Contact { normal, offset: sign * wall, distance, origin: None, pins: false };
                    let surface = start - normal * distance;
                    candidates.push(Candidate { contact, surface, part: Part::Face, is_admitted: true });
                }
            }
        }
    }

    fn add_bodies(&self, substep: usize, start: DVec3, predicted: DVec3, candidates: &mut Vec<Candidate>) {
        for (body_index, body) in self.bodies.iter().enumerate() {
            let (local, end_pose) = (body.local_after(substep, start), body.pose_after(substep + 1));
            let reach = 1.0 + local.distance(body.local_after(substep + 1, predicted));
            body.tree.near(local, reach, |index, primitive| {
                if primitive.is_surely_beyond(local, reach) {
                    return reach;
                }
                let nearest = primitive.nearest(local);
                let Nearest { distance, normal, .. } = nearest;
                if distance < reach {
                    let surface = end_pose.transform_point3(local - normal * distance);
                    let normal = end_pose.matrix3 * normal;
                    let origin =
                        Some(Origin { body: body_index as u32, primitive: index as u32, is_ahead: false });
                    candidates.push(Candidate {
                        contact: Contact {
                            normal,
                            offset: normal.dot(surface),
                            distance,
                            origin,
                            pins: false,
                        },
                        surface,
                        part: match primitive {
                            _ if nearest.is_face() => Part::Face,
                            Primitive::Triangle(_) => Part::MeshEdge,
                            _ => Part::Curved,
                        },
                        is_admitted: true,
                    });
                }
                reach
            });
        }
    }
}
