//! The last check of a substep: no particle crosses a triangle or leaves the domain.
//!
//! Contact planes do nearly all the work, but three of them cannot describe every crease of a
//! mesh that a fast particle meets.

use glam::{DMat3, DVec3};
use spillway_core::geometry::Bounds;

use super::{body::Body, domain::Solids};

/// How many triangles a particle is pushed back from before it is held where it started.
const DEFLECTIONS: usize = 2;
const EDGE_SLACK: f64 = 1e-3;

/// A corrected end position, linear in the start and in the uncorrected end.
pub(crate) struct Guarded {
    pub position: DVec3,
    pub by_start: DMat3,
    pub by_end: DMat3,
}

impl Guarded {
    /// A position that depends on the start alone.
    pub(super) fn held(position: DVec3, by_start: DMat3) -> Self {
        Self { position, by_start, by_end: DMat3::ZERO }
    }
}

impl Solids {
    /// `None` if the move from `start` to `end` needs no correction.
    #[inline]
    pub(crate) fn guard(&self, substep: usize, start: DVec3, end: DVec3, radius: f64) -> Option<Guarded> {
        let held = |position, by_start| Some(Guarded::held(position, by_start));
        let mut guarded = None;
        let (mut position, mut by_end) = (end, DMat3::IDENTITY);
        for deflection in 0..=DEFLECTIONS {
            let Some((body, normal, depth)) = self.first_crossing(substep, start, position) else {
                break;
            };
            if deflection == DEFLECTIONS {
                position = body.carry(substep, start);
                guarded = held(position, body.turn(substep));
            } else {
                position += normal * (depth + radius);
                let along_normal = DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
                by_end = (DMat3::IDENTITY - along_normal) * by_end;
                guarded = Some(Guarded { position, by_start: DMat3::ZERO, by_end });
            }
        }
        // A position that is not a number passes, so that a blow-up is reported, not hidden.
        let walls = self.walls();
        let escaped = (position.cmplt(walls.min) | position.cmpgt(walls.max)).any();
        if escaped { held(start, DMat3::IDENTITY) } else { guarded }
    }

    /// The body crossed first, the triangle's normal, and how far behind it `end` lies.
    fn first_crossing(&self, substep: usize, start: DVec3, end: DVec3) -> Option<(&Body, DVec3, f64)> {
        let (mut first, mut first_share) = (None, f64::INFINITY);
        for body in &self.bodies {
            let (from, to) = (body.local_after(substep, start), body.local_after(substep + 1, end));
            if let Some((share, normal)) = first_triangle(body, [from, to]).filter(|hit| hit.0 < first_share)
            {
                let depth = normal.dot(from.lerp(to, share) - to);
                (first, first_share) =
                    (Some((body, body.pose_after(substep + 1).matrix3 * normal, depth)), share);
            }
        }
        first
    }
}

/// The share of the way at which a segment in the body's frame first crosses a triangle, and its normal.
#[inline]
pub(super) fn first_triangle(body: &Body, [from, to]: [DVec3; 2]) -> Option<(f64, DVec3)> {
    let mut first: Option<(f64, DVec3)> = None;
    if body.has_triangles {
        body.tree.overlapping(Bounds::around([from, to]).grown(EDGE_SLACK), |triangle| {
            let hit = triangle.crossing(from, to, EDGE_SLACK);
            first = hit.filter(|hit| first.is_none_or(|first| hit.0 < first.0)).or(first);
        });
    }
    first
}
