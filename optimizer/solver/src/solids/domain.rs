//! The domain's walls and the bodies within them.

use glam::DVec3;
use spillway_core::geometry::Bounds;

use super::body::Body;

#[derive(Debug)]
pub struct Solids {
    pub dimension: usize,
    /// In 2D, z has no walls.
    pub domain: Bounds,
    pub bodies: Vec<Body>,
}

impl Solids {
    /// The domain, with no end along z in 2D.
    #[inline(always)]
    pub fn walls(&self) -> Bounds {
        let open = if self.dimension == 2 { DVec3::ZERO.with_z(f64::INFINITY) } else { DVec3::ZERO };
        Bounds { min: self.domain.min - open, max: self.domain.max + open }
    }

    /// Whether a wall or an obstacle is nearer to `point` than `distance` after `step` steps.
    pub fn is_within(&self, step: usize, point: DVec3, distance: f64) -> bool {
        let mut is_within = !self.domain.grown(-distance).flattened(self.dimension).contains(point);
        for body in &self.bodies {
            let local = body.to_local(step, point);
            body.tree.near(local, distance, |_, primitive| {
                is_within |= primitive.nearest(local).distance < distance;
                distance
            });
        }
        is_within
    }
}
