//! The choice of contact planes: the solids near a particle, linearized where it starts a substep.
//!
//! A plane taken at the start is on the particle's own side of a wall however thin, and lets the
//! pressure iterations ignore shapes. Which planes are chosen is kept out of the derivative;
//! how they turn as the particle moves is in it.

use glam::DVec3;
use spillway_core::geometry::{Nearest, Primitive};

use super::{
    body::Body,
    crushing::release_slack,
    domain::Solids,
    plane::{Candidate, Contact, MAX_CONTACTS, Origin, Part},
};

/// Planes whose normals agree better than this are one surface, and count once.
const SAME_SURFACE: f64 = 0.85;
/// Planes whose normals agree better than this meet at a shallow crease.
const SHALLOW_CREASE: f64 = 0.2;
/// A surface that rises less than this above a chosen plane is hidden by it.
const HIDDEN_HEIGHT: f64 = 0.01;
/// Keeps rounding from making a primitive nearer than itself.
const NEARER_BY: f64 = 1e-3;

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

/// Two planes at a shallow crease stand for the same missing liquid, so only the lower one adds to the
/// density. Otherwise the density would jump as the other came into view, and keep the liquid stirred.
fn count_creases_once(predicted: DVec3, chosen: &mut [Contact]) {
    for (a, b) in [(0, 1), (0, 2), (1, 2)] {
        if b < chosen.len() && chosen[a].normal.dot(chosen[b].normal) > SHALLOW_CREASE {
            let higher = if chosen[a].height(predicted) > chosen[b].height(predicted) { a } else { b };
            chosen[higher].adds_density = false;
        }
    }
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
        let can_crush = self.bodies.iter().any(Body::moves);
        if can_crush
            && let Some(support) = self.support(substep, start, radius, candidates, &contacts[first..])
        {
            contacts.truncate(first);
            contacts.push(Contact { pins: true, ..support });
            return;
        }
        if candidates.len() > wall_count {
            self.look_ahead(substep, [start, predicted], candidates, &mut contacts[first..]);
            count_creases_once(predicted, &mut contacts[first..]);
        }
        if let Some(nearest) = contacts.get_mut(first).filter(|_| can_crush) {
            nearest.offset -= release_slack(nearest.distance, radius);
        }
    }

    /// Whether a contact's point also belongs to a nearer primitive, as where the staves of a barrel
    /// meet. Its plane would count the same wall twice, and stir the liquid as it came and went.
    fn is_seam(&self, substep: usize, start: DVec3, contact: &Contact) -> bool {
        let Some(origin) = contact.origin else { return false };
        let owner = &self.bodies[origin.body as usize];
        let normal = self.nearest_on(origin, owner.local_after(substep, start)).normal;
        let point = start - owner.pose_after(substep).matrix3 * normal * contact.distance;
        self.bodies.iter().any(|body| {
            let ([point, start], mut is_shared) =
                ([point, start].map(|at| body.local_after(substep, at)), false);
            body.tree.near(point, HIDDEN_HEIGHT, |_, other| {
                is_shared = is_shared
                    || other.nearest(point).distance < HIDDEN_HEIGHT
                        && other.nearest(start).distance < contact.distance - NEARER_BY;
                HIDDEN_HEIGHT
            });
            is_shared
        })
    }

    #[inline(always)]
    fn add_walls(&self, start: DVec3, predicted: DVec3, candidates: &mut Vec<Candidate>) {
        let (walls, reach) = (self.walls(), 1.0 + start.distance(predicted));
        for axis in 0..3 {
            for (sign, wall) in [(1.0, walls.min[axis]), (-1.0, walls.max[axis])] {
                let distance = sign * (start[axis] - wall);
                if distance < reach {
                    let normal = DVec3::AXES[axis] * sign;
                    let contact = Contact {
                        normal,
                        offset: sign * wall,
                        distance,
                        origin: None,
                        pins: false,
                        adds_density: true,
                    };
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
                            adds_density: true,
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
