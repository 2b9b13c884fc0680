//! A bounding-box tree over primitives, flattened so that a shader can walk it without a stack.

use glam::DVec3;

use super::{Bounds, Primitive};

const LEAF_SIZE: usize = 4;

/// Nodes are in depth-first order: a hit goes on to the next node, a miss to `skip`.
#[derive(Clone, Debug)]
pub struct TreeNode {
    pub bounds: Bounds,
    pub skip: u32,
    pub first_primitive: u32,
    /// Zero for a branch.
    pub primitive_count: u32,
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub nodes: Vec<TreeNode>,
    pub primitives: Vec<Primitive>,
}

impl Tree {
    pub fn new(primitives: impl IntoIterator<Item = Primitive>) -> Self {
        let mut items: Vec<_> = primitives.into_iter().map(|item| (item.bounds(), item)).collect();
        let mut nodes = Vec::new();
        if !items.is_empty() {
            split(&mut items, 0, &mut nodes);
        }
        let primitives = items.into_iter().map(|(_, primitive)| primitive).collect();
        Self { nodes, primitives }
    }

    /// Visits every primitive that may lie within `reach` of `point`. `visit` returns the reach
    /// to go on with.
    pub fn near(&self, point: DVec3, mut reach: f64, mut visit: impl FnMut(usize, &Primitive) -> f64) {
        let mut at = 0;
        while let Some(node) = self.nodes.get(at) {
            let gap = node.bounds.distance_squared(point);
            if gap > 0.0 && gap > reach * reach.abs() {
                at = node.skip as usize;
                continue;
            }
            for index in node.primitives() {
                reach = visit(index, &self.primitives[index]);
            }
            at += 1;
        }
    }

    /// Visits every primitive that may overlap `region`.
    pub fn overlapping(&self, region: Bounds, mut visit: impl FnMut(&Primitive)) {
        let mut at = 0;
        while let Some(node) = self.nodes.get(at) {
            if node.bounds.intersection(region).is_empty() {
                at = node.skip as usize;
                continue;
            }
            self.primitives[node.primitives()].iter().for_each(&mut visit);
            at += 1;
        }
    }

    /// Whether a primitive holds `point`, or is nearer to it than `distance`.
    pub fn is_within(&self, point: DVec3, distance: f64) -> bool {
        let mut is_within = false;
        self.near(point, distance, |_, primitive| {
            is_within |= primitive.nearest(point).distance < distance;
            distance
        });
        is_within
    }

    /// Whether the way from `from` to `to` goes through a triangle.
    pub fn is_crossed(&self, from: DVec3, to: DVec3) -> bool {
        let mut is_crossed = false;
        self.overlapping(Bounds::around([from, to]), |face| {
            is_crossed |= face.crossing(from, to, 1e-9).is_some()
        });
        is_crossed
    }

    /// Of six rays along the axes, how many cross the triangles an odd number of times. Unlike a
    /// winding number, this does not mind flipped faces.
    pub fn enclosing_sides(&self, point: DVec3) -> usize {
        let Some(root) = self.nodes.first().filter(|root| root.bounds.contains(point)) else {
            return 0;
        };
        let length = root.bounds.size().length();
        // Rays lean a little, to miss the edges of meshes that share a lattice with the particles.
        let lean = DVec3::new(1.37e-3, 2.11e-3, 0.73e-3);
        let crosses_oddly = |direction: &DVec3| {
            let end = point + (direction + lean) * length;
            let mut odd = false;
            self.overlapping(Bounds::around([point, end]), |face| {
                odd ^= face.crossing(point, end, 0.0).is_some()
            });
            odd
        };
        DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).filter(crosses_oddly).count()
    }
}

impl TreeNode {
    pub(super) fn primitives(&self) -> std::ops::Range<usize> {
        self.first_primitive as usize..(self.first_primitive + self.primitive_count) as usize
    }
}

fn split(items: &mut [(Bounds, Primitive)], first: usize, nodes: &mut Vec<TreeNode>) {
    let here = nodes.len();
    let is_leaf = items.len() <= LEAF_SIZE;
    nodes.push(TreeNode {
        bounds: items.iter().fold(Bounds::EMPTY, |all, item| all.union(item.0)),
        skip: 0,
        first_primitive: first as u32,
        primitive_count: if is_leaf { items.len() as u32 } else { 0 },
    });
    if !is_leaf {
        let axis = Bounds::around(items.iter().map(|item| item.0.center())).size().max_position();
        items.sort_by(|a, b| a.0.center()[axis].total_cmp(&b.0.center()[axis]));
        let (low, high) = items.split_at_mut(items.len() / 2);
        split(low, first, nodes);
        split(high, first + low.len(), nodes);
    }
    nodes[here].skip = nodes.len() as u32;
}
