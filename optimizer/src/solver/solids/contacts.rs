//! Contact planes: the solids near a particle, linearized where it starts the step.
//!
//! A plane taken at the start is on the particle's own side of a wall however thin, and lets the
//! pressure iterations ignore shapes. Which planes are chosen is kept out of the derivative;
//! how they turn as the particle moves is in it.

use glam::DVec3;

use super::Solids;
use crate::{
    geometry::{Nearest, Primitive},
    solver::Material,
};

pub(crate) const MAX_CONTACTS: usize = 3;
/// Planes whose normals agree better than this are one surface, and count once.
const SAME_SURFACE: f64 = 0.85;
/// A surface that rises less than this above a chosen plane is hidden by it.
const HIDDEN_HEIGHT: f64 = 0.01;

/// The share of its depth that a projection takes back. With all of it, two particles thrown into
/// a corner would land on one point, never part, and overflow the adjoint.
const FIRMNESS: f64 = 0.99;

/// Also holds the adjoint of a plane.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Plane {
    pub normal: DVec3,
    pub offset: f64,
}

impl Plane {
    fn height(&self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    /// Adds the adjoint of `height(point)` to `adjoint`, and returns that of `point`.
    fn height_adjoint(&self, point: DVec3, height_bar: f64, adjoint: &mut Plane) -> DVec3 {
        adjoint.normal += point * height_bar;
        adjoint.offset -= height_bar;
        self.normal * height_bar
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Contacts {
    count: usize,
    planes: [Plane; MAX_CONTACTS],
    /// Body and primitive; `None` for a wall.
    origins: [Option<(u32, u32)>; MAX_CONTACTS],
}

struct Candidate {
    distance: f64,
    plane: Plane,
    origin: Option<(u32, u32)>,
}

impl Solids {
    /// The nearest distinct surfaces within reach of a particle moving from `start` to `predicted`.
    #[inline]
    pub fn contacts(&self, step: usize, start: DVec3, predicted: DVec3) -> Option<Contacts> {
        let reach = 1.0 + start.distance(predicted);
        let clearance = (start - self.domain.min).min(self.domain.max - start);
        if self.bodies.is_empty() && (0..self.dimension).all(|axis| clearance[axis] >= reach) {
            return None;
        }
        let mut contacts = Contacts::default();
        while contacts.count < MAX_CONTACTS {
            let Some(next) = self.next_contact(step, start, predicted, &contacts) else {
                break;
            };
            contacts.planes[contacts.count] = next.plane;
            contacts.origins[contacts.count] = next.origin;
            contacts.count += 1;
        }
        (contacts.count > 0).then_some(contacts)
    }

    fn next_contact(
        &self,
        step: usize,
        start: DVec3,
        predicted: DVec3,
        chosen: &Contacts,
    ) -> Option<Candidate> {
        let mut best = None;
        let mut best_distance = f64::INFINITY;
        let reach = 1.0 + start.distance(predicted);
        for axis in 0..self.dimension {
            for (sign, wall) in [(1.0, self.domain.min[axis]), (-1.0, self.domain.max[axis])] {
                let distance = sign * (start[axis] - wall);
                let plane = Plane { normal: DVec3::AXES[axis] * sign, offset: sign * wall };
                if distance < reach.min(best_distance)
                    && chosen.admits(plane.normal, start - plane.normal * distance)
                {
                    (best, best_distance) = (Some(Candidate { distance, plane, origin: None }), distance);
                }
            }
        }
        for (body_index, body) in self.bodies.iter().enumerate() {
            let local = body.to_local(step, start);
            let end_pose = body.pose(step + 1);
            let touches_body = chosen.origins.iter().flatten().any(|origin| origin.0 == body_index as u32);
            let mut reach = (1.0 + local.distance(body.to_local(step + 1, predicted))).min(best_distance);
            body.tree.near(local, reach, |index, primitive| {
                let nearest = primitive.nearest(local);
                let Nearest { distance, normal, .. } = nearest;
                // Beyond a mesh's nearest point, an edge is as a rule the seam between two faces.
                let is_seam =
                    touches_body && matches!(primitive, Primitive::Triangle(_)) && !nearest.is_face();
                if distance < reach && !is_seam {
                    let surface = end_pose.transform_point3(local - normal * distance);
                    let normal = end_pose.matrix3 * normal;
                    if chosen.admits(normal, surface) {
                        let plane = Plane { normal, offset: normal.dot(surface) };
                        best = Some(Candidate {
                            distance,
                            plane,
                            origin: Some((body_index as u32, index as u32)),
                        });
                        reach = distance;
                    }
                }
                reach
            });
            best_distance = best.as_ref().map_or(f64::INFINITY, |best| best.distance);
        }
        best
    }

    /// The adjoint of `start`, given those of its planes. In the body's frame a plane's height is
    /// distance(y) + n(y) · (p - y), whose derivative in y is the curvature applied to p - y.
    pub fn contacts_adjoint(
        &self,
        step: usize,
        start: DVec3,
        contacts: &Contacts,
        planes_bar: &[Plane; MAX_CONTACTS],
    ) -> DVec3 {
        let mut start_bar = DVec3::ZERO;
        for (origin, bar) in contacts.origins.iter().zip(planes_bar) {
            let Some((body, primitive)) = *origin else {
                continue;
            };
            let body = &self.bodies[body as usize];
            let (local, end_pose) = (body.to_local(step, start), body.pose(step + 1));
            let normal_bar = end_pose.matrix3.transpose() * (bar.normal + end_pose.translation * bar.offset)
                + local * bar.offset;
            let nearest = body.tree.primitives[primitive as usize].nearest(local);
            start_bar += body.pose(step).matrix3 * nearest.turn(normal_bar);
        }
        start_bar
    }
}

impl Contacts {
    fn planes(&self) -> &[Plane] {
        &self.planes[..self.count]
    }

    fn admits(&self, normal: DVec3, surface: DVec3) -> bool {
        self.planes()
            .iter()
            .all(|plane| plane.normal.dot(normal) < SAME_SURFACE && plane.height(surface) > HIDDEN_HEIGHT)
    }

    /// Moves `point` to one radius in front of each plane in turn.
    #[inline]
    pub fn project(&self, point: DVec3, radius: f64) -> DVec3 {
        project_onto(self.planes(), point, radius)
    }

    pub fn project_adjoint(
        &self,
        point: DVec3,
        radius: f64,
        mut point_bar: DVec3,
        planes_bar: &mut [Plane; MAX_CONTACTS],
    ) -> DVec3 {
        for (index, plane) in self.planes().iter().enumerate().rev() {
            let before = project_onto(&self.planes[..index], point, radius);
            let depth = radius - plane.height(before);
            if depth > 0.0 {
                planes_bar[index].normal += point_bar * (FIRMNESS * depth);
                point_bar += plane.height_adjoint(
                    before,
                    -FIRMNESS * plane.normal.dot(point_bar),
                    &mut planes_bar[index],
                );
            }
        }
        point_bar
    }

    /// The density and the push of the liquid that the solids stand for.
    #[inline]
    pub fn wall_terms(&self, material: &Material, point: DVec3) -> (f64, DVec3) {
        let (mut density, mut push) = (0.0, DVec3::ZERO);
        for plane in self.planes() {
            let t = (1.0 - plane.height(point)).max(0.0);
            density += material.wall_density * t * t * t;
            push += plane.normal * (material.wall_gradient * t * t);
        }
        (density, push)
    }

    pub fn wall_terms_adjoint(
        &self,
        material: &Material,
        point: DVec3,
        density_bar: f64,
        push_bar: DVec3,
        planes_bar: &mut [Plane; MAX_CONTACTS],
    ) -> DVec3 {
        let mut point_bar = DVec3::ZERO;
        for (plane, plane_bar) in self.planes().iter().zip(planes_bar) {
            let t = (1.0 - plane.height(point)).max(0.0);
            let t_bar = 3.0 * material.wall_density * t * t * density_bar
                + 2.0 * material.wall_gradient * t * plane.normal.dot(push_bar);
            plane_bar.normal += push_bar * (material.wall_gradient * t * t);
            point_bar += plane.height_adjoint(point, -t_bar, plane_bar);
        }
        point_bar
    }
}

#[inline]
fn project_onto(planes: &[Plane], point: DVec3, radius: f64) -> DVec3 {
    planes.iter().fold(point, |point, plane| {
        point + plane.normal * (FIRMNESS * (radius - plane.height(point)).max(0.0))
    })
}
