//! Rigid obstacles.

use glam::{DAffine3, DMat3, DVec3};
use spillway_core::geometry::{Primitive, Tree};

/// In kernel radii. A long triangle's box holds mostly liquid that is nowhere near it.
const LONGEST_EDGE: f64 = 6.0;
const MAX_SUBDIVIDED: usize = 100_000;

/// Primitives that move as one.
#[derive(Debug)]
pub struct Body {
    pub tree: Tree,
    pub has_triangles: bool,
    /// The rigid transform after each substep; the last one holds. Empty for a body that stands still.
    pub poses: Vec<DAffine3>,
    poses_per_step: usize,
}

impl Body {
    pub fn new(primitives: Vec<Primitive>, poses: Vec<DAffine3>) -> Self {
        let has_triangles = primitives.iter().any(|item| matches!(item, Primitive::Triangle(_)));
        Self { tree: Tree::new(subdivided(primitives)), has_triangles, poses, poses_per_step: 1 }
    }

    /// For a body that was given a pose for each of `substeps` in a step.
    pub fn with_substeps(self, substeps: usize) -> Self {
        Self { poses_per_step: substeps, ..self }
    }

    /// The pose after `step` whole steps.
    pub fn pose(&self, step: usize) -> &DAffine3 {
        self.pose_after(step * self.poses_per_step)
    }

    /// `point` in the body's own frame, after `step` whole steps.
    pub fn to_local(&self, step: usize, point: DVec3) -> DVec3 {
        self.local_after(step * self.poses_per_step, point)
    }

    pub(crate) fn moves(&self) -> bool {
        self.poses.len() > 1
    }

    pub(crate) fn pose_after(&self, substep: usize) -> &DAffine3 {
        self.poses.get(substep).or(self.poses.last()).unwrap_or(&DAffine3::IDENTITY)
    }

    pub(crate) fn local_after(&self, substep: usize, point: DVec3) -> DVec3 {
        if self.poses.is_empty() {
            return point;
        }
        let pose = self.pose_after(substep);
        pose.matrix3.transpose() * (point - pose.translation)
    }

    /// Where the body takes `point` during a substep.
    pub(crate) fn carry(&self, substep: usize, point: DVec3) -> DVec3 {
        self.pose_after(substep + 1).transform_point3(self.local_after(substep, point))
    }

    /// The derivative of [`carry`](Self::carry).
    pub(crate) fn turn(&self, substep: usize) -> DMat3 {
        self.pose_after(substep + 1).matrix3 * self.pose_after(substep).matrix3.transpose()
    }
}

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
