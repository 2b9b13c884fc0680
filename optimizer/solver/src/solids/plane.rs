//! A plane that is tangent to a solid, as it stands at the end of a substep.

use glam::DVec3;
use spillway_core::geometry::Nearest;

use super::domain::Solids;

pub(crate) const MAX_CONTACTS: usize = 3;

/// The share of its depth that a projection takes back. With all of it, two particles thrown into
/// a corner would land on one point, and never part.
pub(crate) const FIRMNESS: f64 = 0.99;

/// The primitive that a plane is tangent to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub body: u32,
    pub primitive: u32,
    /// Whether it touches nearest to the predicted position, rather than to the start.
    pub is_ahead: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub normal: DVec3,
    pub offset: f64,
    /// How far the surface is from the particle as the substep starts.
    pub distance: f64,
    /// `None` for a wall.
    pub origin: Option<Origin>,
    /// Whether another solid crushes the particle against this one.
    pub pins: bool,
    /// Whether it stands for liquid in the density. Either way, it keeps the particle out.
    pub adds_density: bool,
}

/// A surface within a particle's reach.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub contact: Contact,
    pub surface: DVec3,
    pub part: Part,
    /// Whether it counts beside the planes chosen so far.
    pub is_admitted: bool,
}

/// The part of a primitive that is nearest to a particle.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Face,
    MeshEdge,
    /// An edge of a box, or a round part of a capsule or a cylinder.
    Curved,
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
}

impl Solids {
    /// The point of the origin's primitive that is nearest to `local`, in its body's frame.
    pub(super) fn nearest_on(&self, origin: Origin, local: DVec3) -> Nearest {
        self.bodies[origin.body as usize].tree.primitives[origin.primitive as usize].nearest(local)
    }

    /// The adjoint of the `point` at which a plane was taken, given those of its normal and offset.
    /// In the body's frame a plane's height is distance(y) + n(y) · (p - y), whose derivative in y
    /// is the curvature applied to p - y.
    pub(crate) fn contact_adjoint(
        &self,
        substep: usize,
        point: DVec3,
        origin: Origin,
        (normal_bar, offset_bar): (DVec3, f64),
    ) -> DVec3 {
        let (body, taken_at) = (&self.bodies[origin.body as usize], substep + usize::from(origin.is_ahead));
        let (local, end_pose) = (body.local_after(taken_at, point), body.pose_after(substep + 1));
        let normal_bar = end_pose.matrix3.transpose() * (normal_bar + end_pose.translation * offset_bar)
            + local * offset_bar;
        body.pose_after(taken_at).matrix3 * self.nearest_on(origin, local).turn(normal_bar)
    }
}
