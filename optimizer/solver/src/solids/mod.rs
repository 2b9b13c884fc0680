//! Walls and obstacles, as the planes that a particle must stay in front of for one step.

mod contacts;
mod guard;

use glam::{DAffine3, DVec3};
use spillway_core::geometry::{Bounds, Primitive, Tree};

pub(crate) use contacts::{Candidate, Contact, FIRMNESS, MAX_CONTACTS, Origin};
pub(crate) use guard::Guarded;

#[derive(Debug)]
pub struct Solids {
    pub dimension: usize,
    /// In 2D, z has no walls.
    pub domain: Bounds,
    pub bodies: Vec<Body>,
}

/// Primitives that move as one.
#[derive(Debug)]
pub struct Body {
    pub tree: Tree,
    pub has_triangles: bool,
    /// The rigid transform after each step; the last one holds. Empty for a body that stands still.
    pub poses: Vec<DAffine3>,
}

/// In kernel radii. A long triangle's box holds mostly liquid that is nowhere near it.
const LONGEST_EDGE: f64 = 6.0;
const MAX_SUBDIVIDED: usize = 100_000;

/// Halves long triangles, in rounds, while there is room for it.
fn subdivided(mut primitives: Vec<Primitive>) -> Vec<Primitive> {
    let halves = |primitive: &Primitive| {
        let Primitive::Triangle([a, b, c]) = *primitive else {
            return vec![*primitive];
        };
        let longer = |one: &[DVec3; 3], other: &[DVec3; 3]| {
            one[0].distance(one[1]).total_cmp(&other[0].distance(other[1]))
        };
        match [[a, b, c], [b, c, a], [c, a, b]].into_iter().max_by(longer) {
            Some([a, b, c]) if a.distance(b) > LONGEST_EDGE => {
                vec![Primitive::Triangle([a, a.midpoint(b), c]), Primitive::Triangle([a.midpoint(b), b, c])]
            }
            _ => vec![*primitive],
        }
    };
    loop {
        let finer: Vec<_> = primitives.iter().flat_map(halves).collect();
        if finer.len() == primitives.len() || finer.len() > MAX_SUBDIVIDED {
            return primitives;
        }
        primitives = finer;
    }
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

impl Body {
    pub fn new(primitives: Vec<Primitive>, poses: Vec<DAffine3>) -> Self {
        let has_triangles = primitives.iter().any(|item| matches!(item, Primitive::Triangle(_)));
        Self { tree: Tree::new(subdivided(primitives)), has_triangles, poses }
    }

    pub fn pose(&self, step: usize) -> &DAffine3 {
        self.poses.get(step).or(self.poses.last()).unwrap_or(&DAffine3::IDENTITY)
    }

    fn to_local(&self, step: usize, point: DVec3) -> DVec3 {
        if self.poses.is_empty() {
            return point;
        }
        let pose = self.pose(step);
        pose.matrix3.transpose() * (point - pose.translation)
    }
}
