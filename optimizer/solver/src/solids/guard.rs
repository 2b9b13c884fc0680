//! The last check of a step: no particle crosses a triangle or leaves the domain.
//!
//! Contact planes do nearly all the work, but three of them cannot describe every crease of a
//! mesh that a fast particle meets.

use glam::{DMat3, DVec3};
use spillway_core::geometry::Bounds;

use super::{Body, Solids};

/// How many triangles a particle is pushed back from before it is held where it started.
const DEFLECTIONS: usize = 2;
const EDGE_SLACK: f64 = 1e-3;

/// A corrected end position, linear in the start and in the uncorrected end.
pub(crate) struct Guarded {
    pub position: DVec3,
    pub by_start: DMat3,
    pub by_end: DMat3,
}

impl Solids {
    /// `None` if the move from `start` to `end` needs no correction.
    #[inline]
    pub(crate) fn guard(&self, step: usize, start: DVec3, end: DVec3, radius: f64) -> Option<Guarded> {
        let held = |position, by_start| Some(Guarded { position, by_start, by_end: DMat3::ZERO });
        let mut guarded = None;
        let (mut position, mut by_end) = (end, DMat3::IDENTITY);
        for deflection in 0..=DEFLECTIONS {
            let Some((body, normal, depth)) = self.first_crossing(step, start, position) else {
                break;
            };
            if deflection == DEFLECTIONS {
                let ride = body.pose(step + 1).matrix3 * body.pose(step).matrix3.transpose();
                position = body.pose(step + 1).transform_point3(body.to_local(step, start));
                guarded = held(position, ride);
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
    fn first_crossing(&self, step: usize, start: DVec3, end: DVec3) -> Option<(&Body, DVec3, f64)> {
        let (mut first, mut first_share) = (None, f64::INFINITY);
        for body in self.bodies.iter().filter(|body| body.has_triangles) {
            let (from, to) = (body.to_local(step, start), body.to_local(step + 1, end));
            body.tree.overlapping(Bounds::around([from, to]).grown(EDGE_SLACK), |triangle| {
                if let Some((share, normal)) =
                    triangle.crossing(from, to, EDGE_SLACK).filter(|hit| hit.0 < first_share)
                {
                    first = Some((
                        body,
                        body.pose(step + 1).matrix3 * normal,
                        normal.dot(from.lerp(to, share) - to),
                    ));
                    first_share = share;
                }
            });
        }
        first
    }
}
