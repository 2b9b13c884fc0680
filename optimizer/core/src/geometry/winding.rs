//! The generalized winding number of a set of triangles, with distant ones summed as dipoles.
//!
//! Barill, Dickson, Schmidt, Levin and Jacobson, "Fast Winding Numbers for Soups and Clouds", 2018.

use std::f64::consts::PI;

use glam::DVec3;

use super::{Primitive, Tree};

/// A node counts as a dipole from this many of its radii away.
const FAR: f64 = 2.5;

#[derive(Clone, Debug)]
pub(super) struct Winding {
    tree: Tree,
    /// One for each node of the tree.
    dipoles: Vec<Dipole>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Dipole {
    center: DVec3,
    /// The sum of the triangles' areas times their normals.
    moment: DVec3,
    area: f64,
    far_squared: f64,
}

impl Winding {
    pub fn new(triangles: impl IntoIterator<Item = [DVec3; 3]>) -> Self {
        let tree = Tree::new(triangles.into_iter().map(Primitive::Triangle));
        let mut dipoles = vec![Dipole::default(); tree.nodes.len()];
        // Children follow their parent, so going backwards finds them ready.
        for (at, node) in tree.nodes.iter().enumerate().rev() {
            let mut sum = match node.primitive_count {
                0 => Dipole::sum([dipoles[at + 1], dipoles[tree.nodes[at + 1].skip as usize]]),
                _ => Dipole::sum(triangles_of(&tree, at).map(Dipole::of_triangle)),
            };
            let farthest = (node.bounds.max - sum.center).max(sum.center - node.bounds.min);
            sum.far_squared = FAR * FAR * farthest.length_squared();
            dipoles[at] = sum;
        }
        Self { tree, dipoles }
    }

    /// About 1 inside a surface that faces outwards and 0 outside. It is 1/2 across a flat opening.
    pub fn at(&self, point: DVec3) -> f64 {
        let (mut angle, mut at) = (0.0, 0);
        while let Some(dipole) = self.dipoles.get(at) {
            let offset = dipole.center - point;
            let squared = offset.length_squared();
            if squared > dipole.far_squared {
                angle += dipole.moment.dot(offset) / (squared * squared.sqrt());
                at = self.tree.nodes[at].skip as usize;
            } else {
                angle += triangles_of(&self.tree, at).map(|face| solid_angle(face, point)).sum::<f64>();
                at += 1;
            }
        }
        angle / (4.0 * PI)
    }

    pub fn surrounds(&self, point: DVec3) -> bool {
        self.tree.nodes.first().is_some_and(|root| root.bounds.contains(point)) && self.at(point) > 0.5
    }
}

impl Dipole {
    fn of_triangle([a, b, c]: [DVec3; 3]) -> Self {
        let moment = (b - a).cross(c - a) / 2.0;
        Self { center: (a + b + c) / 3.0, moment, area: moment.length(), far_squared: 0.0 }
    }

    fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        terms.into_iter().fold(Self::default(), |sum, term| {
            let area = sum.area + term.area;
            let center = sum.center.lerp(term.center, if area > 0.0 { term.area / area } else { 1.0 });
            Self { center, moment: sum.moment + term.moment, area, far_squared: 0.0 }
        })
    }
}

fn triangles_of(tree: &Tree, node: usize) -> impl Iterator<Item = [DVec3; 3]> {
    tree.primitives[tree.nodes[node].primitives()].iter().filter_map(|primitive| match *primitive {
        Primitive::Triangle(corners) => Some(corners),
        _ => None,
    })
}

/// Van Oosterom and Strackee's formula. It is positive from behind the triangle.
fn solid_angle(corners: [DVec3; 3], point: DVec3) -> f64 {
    let [a, b, c] = corners.map(|corner| corner - point);
    let [la, lb, lc] = [a, b, c].map(DVec3::length);
    2.0 * a.dot(b.cross(c)).atan2(la * lb * lc + a.dot(b) * lc + b.dot(c) * la + c.dot(a) * lb)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Shape, scatter};

    #[test]
    fn dipoles_are_close_to_the_exact_sum() {
        let ball = Shape::Sphere { center: DVec3::ZERO, radius: 1.0 };
        let dome: Vec<_> = ball.tessellate().faces().filter(|face| face[0].y > -0.4).collect();
        let winding = Winding::new(dome.iter().copied());
        for point in (0..500).map(|index| 1.5 * scatter(index)) {
            let exact = dome.iter().map(|&face| solid_angle(face, point)).sum::<f64>() / (4.0 * PI);
            assert!((winding.at(point) - exact).abs() < 0.03, "{point}: {} for {exact}", winding.at(point));
        }
    }
}
