//! Nearest neighbours among points whose spacing is not known yet.

use glam::DVec3;

/// A k-d tree: each range of the list has its median, along its widest axis, in the middle.
pub struct Closest {
    points: Vec<Point>,
}

struct Point {
    at: DVec3,
    row: u32,
    axis: u8,
}

impl Closest {
    pub fn among(points: impl Iterator<Item = (usize, DVec3)>) -> Self {
        let point = |(row, at)| Point { at, row: row as u32, axis: 0 };
        let mut points: Vec<_> = points.map(point).collect();
        arrange(&mut points);
        Self { points }
    }

    /// The distances and rows of up to `count` points, nearest first.
    pub fn to(&self, at: DVec3, count: usize) -> Vec<(f64, usize)> {
        let mut found = Vec::with_capacity(count + 1);
        search(&self.points, at, count, &mut found);
        found
    }
}

fn arrange(points: &mut [Point]) {
    if points.len() > 1 {
        let bounds = crate::geometry::Bounds::around(points.iter().map(|point| point.at));
        let axis = bounds.size().max_position();
        let order = |a: &Point, b: &Point| a.at[axis].total_cmp(&b.at[axis]);
        let (below, middle, above) = points.select_nth_unstable_by(points.len() / 2, order);
        middle.axis = axis as u8;
        rayon::join(|| arrange(below), || arrange(above));
    }
}

fn search(points: &[Point], at: DVec3, count: usize, found: &mut Vec<(f64, usize)>) {
    let (below, [middle, above @ ..]) = points.split_at(points.len() / 2) else {
        return;
    };
    let distance = middle.at.distance(at);
    let rank = found.partition_point(|&(other, _)| other <= distance);
    found.insert(rank, (distance, middle.row as usize));
    found.truncate(count);

    let offset = (at - middle.at)[middle.axis.into()];
    let (near, far) = if offset < 0.0 { (below, above) } else { (above, below) };
    search(near, at, count, found);
    if found.get(count - 1).is_none_or(|&(worst, _)| offset.abs() < worst) {
        search(far, at, count, found);
    }
}
