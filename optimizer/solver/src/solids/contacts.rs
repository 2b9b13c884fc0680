//! Contact planes: the solids near a particle, linearized where it starts the step.
//!
//! A plane taken at the start is on the particle's own side of a wall however thin, and lets the
//! pressure iterations ignore shapes. Which planes are chosen is kept out of the derivative;
//! how they turn as the particle moves is in it.

use glam::DVec3;
use spillway_core::geometry::{Nearest, Primitive};

use super::Solids;

pub(crate) const MAX_CONTACTS: usize = 3;
/// Planes whose normals agree better than this are one surface, and count once.
const SAME_SURFACE: f64 = 0.85;
/// A surface that rises less than this above a chosen plane is hidden by it.
const HIDDEN_HEIGHT: f64 = 0.01;

/// The share of its depth that a projection takes back. With all of it, two particles thrown into
/// a corner would land on one point, and never part.
pub(crate) const FIRMNESS: f64 = 0.99;

/// The primitive that a plane is tangent to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    body: u32,
    primitive: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub normal: DVec3,
    pub offset: f64,
    /// `None` for a wall.
    pub origin: Option<Origin>,
}

impl Contact {
    #[inline(always)]
    pub fn height(&self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    /// Moves `point` to one radius in front of the plane.
    #[inline(always)]
    pub fn project(&self, point: DVec3, radius: f64) -> DVec3 {
        point + self.normal * (FIRMNESS * (radius - self.height(point)).max(0.0))
    }

    /// Whether `other` counts beside this one.
    #[inline(always)]
    fn admits(&self, other: &Candidate) -> bool {
        let is_same_body = matches!(
            (self.origin, other.contact.origin),
            (Some(own), Some(other)) if own.body == other.body
        );
        // Beyond a mesh's nearest point, an edge is as a rule the seam between two faces.
        !(is_same_body && other.is_mesh_edge)
            && self.normal.dot(other.contact.normal) < SAME_SURFACE
            && self.height(other.surface) > HIDDEN_HEIGHT
    }
}

/// A surface within a particle's reach.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    contact: Contact,
    distance: f64,
    surface: DVec3,
    is_mesh_edge: bool,
}

impl Solids {
    /// Calls `visit` with the nearest distinct surfaces within reach of a particle that moves from
    /// `start` to `predicted`, nearest first. `candidates` is scratch space.
    #[inline(always)]
    pub(crate) fn for_each_contact(
        &self,
        step: usize,
        [start, predicted]: [DVec3; 2],
        candidates: &mut Vec<Candidate>,
        mut visit: impl FnMut(Contact),
    ) {
        candidates.clear();
        self.add_walls(start, predicted, candidates);
        if !self.bodies.is_empty() {
            self.add_bodies(step, start, predicted, candidates);
        }
        for _ in 0..MAX_CONTACTS {
            let nearest = candidates.iter().reduce(|a, b| if b.distance < a.distance { b } else { a });
            let Some(&Candidate { contact, .. }) = nearest else {
                break;
            };
            visit(contact);
            candidates.retain(|candidate| contact.admits(candidate));
        }
    }

    #[inline(always)]
    fn add_walls(&self, start: DVec3, predicted: DVec3, candidates: &mut Vec<Candidate>) {
        let (walls, reach) = (self.walls(), 1.0 + start.distance(predicted));
        for axis in 0..3 {
            for (sign, wall) in [(1.0, walls.min[axis]), (-1.0, walls.max[axis])] {
                let distance = sign * (start[axis] - wall);
                if distance < reach {
                    let normal = DVec3::AXES[axis] * sign;
                    let contact = Contact { normal, offset: sign * wall, origin: None };
                    let surface = start - normal * distance;
                    candidates.push(Candidate { contact, distance, surface, is_mesh_edge: false });
                }
            }
        }
    }

    fn add_bodies(&self, step: usize, start: DVec3, predicted: DVec3, candidates: &mut Vec<Candidate>) {
        for (body_index, body) in self.bodies.iter().enumerate() {
            let (local, end_pose) = (body.to_local(step, start), body.pose(step + 1));
            let reach = 1.0 + local.distance(body.to_local(step + 1, predicted));
            body.tree.near(local, reach, |index, primitive| {
                if primitive.is_surely_beyond(local, reach) {
                    return reach;
                }
                let nearest = primitive.nearest(local);
                let Nearest { distance, normal, .. } = nearest;
                if distance < reach {
                    let surface = end_pose.transform_point3(local - normal * distance);
                    let normal = end_pose.matrix3 * normal;
                    let origin = Some(Origin { body: body_index as u32, primitive: index as u32 });
                    candidates.push(Candidate {
                        contact: Contact { normal, offset: normal.dot(surface), origin },
                        distance,
                        surface,
                        is_mesh_edge: matches!(primitive, Primitive::Triangle(_)) && !nearest.is_face(),
                    });
                }
                reach
            });
        }
    }

    /// The adjoint of `start`, given those of its plane's normal and offset. In the body's frame a
    /// plane's height is distance(y) + n(y) · (p - y), whose derivative in y is the curvature
    /// applied to p - y.
    pub(crate) fn contact_adjoint(
        &self,
        step: usize,
        start: DVec3,
        origin: Origin,
        (normal_bar, offset_bar): (DVec3, f64),
    ) -> DVec3 {
        let body = &self.bodies[origin.body as usize];
        let (local, end_pose) = (body.to_local(step, start), body.pose(step + 1));
        let normal_bar = end_pose.matrix3.transpose() * (normal_bar + end_pose.translation * offset_bar)
            + local * offset_bar;
        let nearest = body.tree.primitives[origin.primitive as usize].nearest(local);
        body.pose(step).matrix3 * nearest.turn(normal_bar)
    }
}
