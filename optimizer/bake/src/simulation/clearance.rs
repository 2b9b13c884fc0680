//! How far a point is from the walls and the obstacles, and which way leads clear of them.

use glam::DVec3;
use spillway_core::geometry::Primitive;
use spillway_solver::Solids;

/// The surface that is nearest to a point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clearance {
    /// The distance to the nearest solid. It is negative inside one, or outside the domain.
    pub distance: f64,
    /// Away from the surface.
    pub normal: DVec3,
    pub surface: Surface,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Surface {
    Wall,
    Solid,
    /// It has no inside, so the distance to it is never negative.
    Triangle,
}

/// `None` if nothing is within `reach` of `point` after `step` steps.
pub(super) fn clearance(solids: &Solids, step: usize, point: DVec3, reach: f64) -> Option<Clearance> {
    let mut nearest: Option<Clearance> = None;
    let mut offer = |distance: f64, normal, surface| {
        if distance < nearest.map_or(reach, |nearest| nearest.distance) {
            nearest = Some(Clearance { distance, normal, surface });
        }
    };
    for axis in 0..solids.dimension {
        offer(point[axis] - solids.domain.min[axis], DVec3::AXES[axis], Surface::Wall);
        offer(solids.domain.max[axis] - point[axis], -DVec3::AXES[axis], Surface::Wall);
    }
    for body in &solids.bodies {
        let pose = body.pose(step);
        let local = pose.matrix3.transpose() * (point - pose.translation);
        body.tree.near(local, reach, |_, primitive| {
            let found = primitive.nearest(local);
            let surface =
                if matches!(primitive, Primitive::Triangle(_)) { Surface::Triangle } else { Surface::Solid };
            offer(found.distance, pose.matrix3 * found.normal, surface);
            reach
        });
    }
    nearest
}
