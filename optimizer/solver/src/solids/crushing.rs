//! Particles that a moving solid leaves no room for.
//!
//! Such a particle cannot stay in front of both solids, and would be pushed through one. It is pinned
//! to the other, its *support*, as a film that the moving solid passes over, until that has gone.
//! Lying at [`FILM`] from a surface marks it as pinned, so a state needs no flag.

use glam::{DMat3, DVec3};

use super::{
    domain::Solids,
    guard::{Guarded, first_triangle},
    plane::{Candidate, Contact},
};

/// How far a pinned particle is from its support. No free one comes so near.
const FILM: f64 = 0.02;
/// Surfaces whose normals agree less than this face each other.
const FACING: f64 = -0.9;
/// How far a mesh may sink into the support and still cover the particles that it passed over.
const DEEPEST: f64 = 8.0;
/// How far a particle that was pressed against a surface rises in a substep.
const RISE: f64 = 0.03;

/// How far to set back the plane of a particle at `distance`, so that it rises slowly once it is free.
/// Lifted at once, it would leap. The slack comes in whole rises, so it has no derivative.
pub(super) fn release_slack(distance: f64, radius: f64) -> f64 {
    RISE * ((radius - distance) / RISE - 0.5).floor().max(0.0)
}

impl Solids {
    /// The surface that a particle is pinned to in this substep, if it is crushed.
    pub(super) fn support(
        &self,
        substep: usize,
        start: DVec3,
        radius: f64,
        candidates: &[Candidate],
        chosen: &[Contact],
    ) -> Option<Contact> {
        let near = || candidates.iter().map(|candidate| &candidate.contact);
        let under_film = near().filter(|contact| (contact.distance - FILM).abs() < FILM / 2.0);
        if let Some(support) = under_film.min_by_key(|contact| self.rank(contact)) {
            let rank = self.rank(support);
            let is_covered = near().any(|other| other.distance < radius && self.rank(other) > rank)
                || self.bodies[rank..].iter().filter(|body| body.moves()).any(|body| {
                    let ends = [start, start - support.normal * DEEPEST];
                    first_triangle(body, ends.map(|end| body.local_after(substep, end))).is_some()
                });
            if is_covered {
                return Some(*support);
            }
        }
        let crushing =
            near().flat_map(|one| chosen.iter().map(move |other| [one, other])).filter(|[a, b]| {
                a.normal.dot(b.normal) < FACING
                    && a.height(start) + b.height(start) < radius
                    && self.rank(a) != self.rank(b)
            });
        let supports = crushing.map(|[a, b]| if self.rank(a) < self.rank(b) { a } else { b });
        supports.reduce(|a, b| if b.distance < a.distance { b } else { a }).copied()
    }

    /// Of two solids, the one of lower rank is the support. Those that stand still have rank 0.
    fn rank(&self, contact: &Contact) -> usize {
        let body = contact.origin.map(|origin| origin.body as usize);
        body.filter(|&body| self.bodies[body].moves()).map_or(0, |body| body + 1)
    }

    /// Where a pinned particle ends the substep.
    pub(crate) fn pinned(&self, substep: usize, start: DVec3, support: &Contact) -> Guarded {
        let by_axis = |column: &dyn Fn(DVec3) -> DVec3| {
            DMat3::from_cols_array_2d(&DVec3::AXES.map(|axis| column(axis).into()))
        };
        let Some(origin) = support.origin else {
            let position = start - support.normal * (support.distance - FILM);
            return Guarded::held(position, by_axis(&|axis| axis.reject_from_normalized(support.normal)));
        };
        let body = &self.bodies[origin.body as usize];
        let (local, end_pose) = (body.local_after(substep, start), body.pose_after(substep + 1));
        let nearest = self.nearest_on(origin, local);
        let excess = nearest.distance - FILM;
        let by_local =
            by_axis(&|axis| axis.reject_from_normalized(nearest.normal) - nearest.turn(axis) * excess);
        Guarded::held(
            end_pose.transform_point3(local - nearest.normal * excess),
            end_pose.matrix3 * by_local * body.pose_after(substep).matrix3.transpose(),
        )
    }
}
