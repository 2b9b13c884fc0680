//! Convex pieces of surface, and the distance to each with its first two derivatives.

use glam::{DQuat, DVec3};

use super::Bounds;

/// Below this a direction is undefined, and a curvature unbounded.
const TINY: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub enum Primitive {
    Box {
        center: DVec3,
        half: DVec3,
        rotation: DQuat,
    },
    /// A sphere is a capsule whose ends coincide.
    Capsule {
        from: DVec3,
        to: DVec3,
        radius: f64,
    },
    Cylinder {
        from: DVec3,
        to: DVec3,
        radius: f64,
    },
    /// Two-sided, so meshes may be open, flipped or thinner than a particle.
    Triangle([DVec3; 3]),
}

/// The signed distance at a point, its gradient, and its Hessian as two principal curvatures.
#[derive(Clone, Copy, Debug)]
pub struct Nearest {
    pub distance: f64,
    pub normal: DVec3,
    /// A principal direction, or zero where both curvatures are equal.
    tangent: DVec3,
    along_tangent: f64,
    across_tangent: f64,
}

impl Nearest {
    /// How the normal changes as the point moves by `step`. Symmetric, so it is its own adjoint.
    #[inline]
    pub fn turn(&self, step: DVec3) -> DVec3 {
        let along = self.tangent * self.tangent.dot(step);
        let across = step - self.normal * self.normal.dot(step) - along;
        along * self.along_tangent + across * self.across_tangent
    }

    #[inline]
    pub fn is_face(&self) -> bool {
        self.across_tangent == 0.0
    }

    fn face(distance: f64, normal: DVec3) -> Self {
        Self { distance, normal, tangent: DVec3::ZERO, along_tangent: 0.0, across_tangent: 0.0 }
    }

    /// `offset` leads from an edge along `tangent`, or from a corner if `tangent` is zero.
    fn edge(offset: DVec3, tangent: DVec3, fallback: DVec3) -> Self {
        let distance = offset.length();
        if distance < TINY {
            return Self::face(distance, fallback);
        }
        Self { tangent, across_tangent: 1.0 / distance, ..Self::face(distance, offset / distance) }
    }

    fn inflated(mut self, radius: f64) -> Self {
        self.distance -= radius;
        self
    }
}

impl Primitive {
    #[inline]
    pub fn nearest(&self, point: DVec3) -> Nearest {
        match *self {
            Self::Box { center, half, rotation } => {
                let mut nearest = to_box(rotation.conjugate() * (point - center), half);
                nearest.normal = rotation * nearest.normal;
                nearest.tangent = rotation * nearest.tangent;
                nearest
            }
            Self::Capsule { from, to, radius } => {
                let (offset, tangent) = from_segment(point, from, to);
                Nearest::edge(offset, tangent, DVec3::Y).inflated(radius)
            }
            Self::Cylinder { from, to, radius } => to_cylinder(point, from, to, radius),
            Self::Triangle(corners) => to_triangle(point, corners),
        }
    }

    /// A test that is cheaper than `nearest`, and rules out most triangles near a point.
    #[inline]
    pub fn is_surely_beyond(&self, point: DVec3, reach: f64) -> bool {
        let Self::Triangle([a, b, c]) = *self else {
            return false;
        };
        let area = (b - a).cross(c - a);
        area.dot(point - a).powi(2) > reach * reach * area.length_squared()
            || Bounds::around([a, b, c]).distance_squared(point) > reach * reach
    }

    pub fn bounds(&self) -> Bounds {
        match *self {
            Self::Box { center, half, rotation } => {
                let corners = Bounds { min: -half, max: half }.corners();
                Bounds::around(corners.map(|corner| center + rotation * corner))
            }
            Self::Capsule { from, to, radius } => Bounds::around([from, to]).grown(radius),
            Self::Cylinder { from, to, radius } => {
                let axis = (to - from).normalize();
                let rim = (DVec3::ONE - axis * axis).max(DVec3::ZERO).map(f64::sqrt) * radius;
                Bounds::around([from - rim, from + rim, to - rim, to + rim])
            }
            Self::Triangle(corners) => Bounds::around(corners),
        }
    }

    /// The share of the way from `from` to `to` at which a triangle is crossed, with its normal
    /// on the side of `from`. `slack` widens the triangle, so that no path slips between two.
    #[inline]
    pub fn crossing(&self, from: DVec3, to: DVec3, slack: f64) -> Option<(f64, DVec3)> {
        let Self::Triangle([a, b, c]) = *self else {
            return None;
        };
        let area = (b - a).cross(c - a);
        let (before, after) = (area.dot(from - a), area.dot(to - a));
        if before * after > 0.0 || before == after {
            return None;
        }
        let share = before / (before - after);
        let hit = from.lerp(to, share);
        let within = |p: DVec3, q: DVec3| (q - p).cross(hit - p).dot(area) >= -slack * area.length_squared();
        (within(a, b) && within(b, c) && within(c, a))
            .then(|| (share, area.normalize() * (before - after).signum()))
    }
}

fn to_box(point: DVec3, half: DVec3) -> Nearest {
    let beyond = point.abs() - half;
    let outside = beyond.cmpgt(DVec3::ZERO);
    let axis = beyond.max_position();
    let face = DVec3::AXES[axis] * point[axis].signum();
    if outside.bitmask().count_ones() < 2 {
        return Nearest::face(beyond[axis], face);
    }
    let tangent = DVec3::select(outside, DVec3::ZERO, DVec3::ONE);
    Nearest::edge(beyond.max(DVec3::ZERO) * point.signum(), tangent, face)
}

/// The offset from a segment, and its direction unless an end is nearest.
fn from_segment(point: DVec3, from: DVec3, to: DVec3) -> (DVec3, DVec3) {
    let span = to - from;
    let (along, length_squared) = ((point - from).dot(span), span.length_squared());
    if along <= 0.0 {
        (point - from, DVec3::ZERO)
    } else if along >= length_squared {
        (point - to, DVec3::ZERO)
    } else {
        (point - from - span * (along / length_squared), span / length_squared.sqrt())
    }
}

fn to_cylinder(point: DVec3, from: DVec3, to: DVec3, radius: f64) -> Nearest {
    let (axis, length) = (to - from).normalize_and_length();
    let offset = point - (from + to) / 2.0;
    let height = offset.dot(axis);
    let side = Nearest::edge(offset - axis * height, axis, axis.any_orthonormal_vector()).inflated(radius);
    let cap = Nearest::face(height.abs() - length / 2.0, axis * height.signum());
    if side.distance <= 0.0 || cap.distance <= 0.0 {
        return if side.distance > cap.distance { side } else { cap };
    }
    let from_rim = side.normal * side.distance + cap.normal * cap.distance;
    let mut rim = Nearest::edge(from_rim, axis.cross(side.normal), cap.normal);
    rim.along_tangent = rim.normal.dot(side.normal) * side.across_tangent;
    rim
}

fn to_triangle(point: DVec3, [a, b, c]: [DVec3; 3]) -> Nearest {
    let normal = (b - a).cross(c - a).normalize();
    let height = normal.dot(point - a);
    let face = Nearest::face(height.abs(), normal * height.signum());
    [(a, b), (b, c), (c, a)]
        .into_iter()
        .filter(|&(p, q)| (q - p).cross(point - p).dot(normal) < 0.0)
        .map(|(p, q)| from_segment(point, p, q))
        .min_by(|one, other| one.0.length_squared().total_cmp(&other.0.length_squared()))
        .map_or(face, |(offset, tangent)| Nearest::edge(offset, tangent, face.normal))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::scatter;

    #[test]
    fn normals_and_curvatures_match_differences() {
        let (from, to) = (DVec3::new(-0.4, 0.1, 0.2), DVec3::new(0.5, 0.4, -0.3));
        let rotation = DQuat::from_scaled_axis(DVec3::new(0.3, 0.5, -0.2));
        for primitive in [
            Primitive::Box { center: from, half: DVec3::new(0.3, 0.5, 0.4), rotation },
            Primitive::Capsule { from, to, radius: 0.3 },
            Primitive::Capsule { from, to: from, radius: 0.3 },
            Primitive::Cylinder { from, to, radius: 0.4 },
            Primitive::Triangle([from, to, DVec3::new(0.0, -0.7, 0.5)]),
        ] {
            for index in 0..500 {
                let (point, step) = (scatter(index) * 1.5, scatter(index + 1000) * 1e-7);
                let here = primitive.nearest(point);
                let (ahead, behind) = (primitive.nearest(point + step), primitive.nearest(point - step));
                let slope = (ahead.distance - behind.distance) / 2.0;
                assert!((slope - here.normal.dot(step)).abs() < 1e-13, "{primitive:?} at {point}");
                let turn = (ahead.normal - behind.normal) / 2.0;
                assert!(turn.distance(here.turn(step)) < 1e-12, "{primitive:?} at {point}");
                assert!(here.distance > 0.0 || primitive.bounds().contains(point));
            }
        }
    }
}
