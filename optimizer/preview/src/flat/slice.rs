//! The part of a mesh that lies in the plane z = 0.

use std::collections::BTreeMap;

use glam::{DVec3, Vec2};
use spillway_core::geometry::Mesh;

use crate::{
    camera::Camera,
    canvas::{Canvas, Pen},
};

/// In pixels.
pub(crate) struct Slice {
    /// Where the plane cuts a closed surface.
    loops: Vec<Vec<Vec2>>,
    /// Where it cuts an open one.
    lines: Vec<Vec<Vec2>>,
    /// Triangles that lie in the plane.
    faces: Vec<Vec<Vec2>>,
}

impl Slice {
    pub fn of(mesh: &Mesh, camera: &Camera) -> Self {
        let pixels = |line: Vec<DVec3>| line.into_iter().map(|at| camera.pixel(at)).collect();
        let is_closed = |line: &Vec<DVec3>| line.first().map(key) == line.last().map(key);
        let cuts = chain(mesh.faces().filter_map(cut).collect());
        let (loops, lines): (Vec<_>, Vec<_>) = cuts.into_iter().partition(is_closed);
        let faces = mesh.faces().filter(|face| face.iter().all(|at| at.z == 0.0));
        Self {
            faces: if loops.is_empty() {
                faces.map(|[a, b, c]| pixels(vec![a, b, c, a])).collect()
            } else {
                Vec::new()
            },
            loops: loops.into_iter().map(pixels).collect(),
            lines: lines.into_iter().map(pixels).collect(),
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, inside: Pen, edge: Pen) {
        canvas.fill(&self.loops, inside);
        canvas.fill(&self.faces, inside);
        for lines in [&self.loops, &self.lines, &self.faces] {
            canvas.stroke(lines, edge);
        }
    }
}

fn cut(face: [DVec3; 3]) -> Option<[DVec3; 2]> {
    let mut crossings = [(0, 1), (1, 2), (2, 0)].into_iter().filter_map(|(a, b)| {
        // Always from below, so that the two faces at an edge find the very same point.
        let (low, high) = match (face[a].z > 0.0, face[b].z > 0.0) {
            (false, true) => (face[a], face[b]),
            (true, false) => (face[b], face[a]),
            _ => return None,
        };
        Some((low + (high - low) * (low.z / (low.z - high.z))).with_z(0.0))
    });
    let ends = [crossings.next()?, crossings.next()?];
    (ends[0] != ends[1]).then_some(ends)
}

fn key(point: &DVec3) -> [u64; 2] {
    [point.x, point.y].map(|along| (along + 0.0).to_bits())
}

/// Joins segments end to end.
fn chain(segments: Vec<[DVec3; 2]>) -> Vec<Vec<DVec3>> {
    let mut touching = BTreeMap::<_, Vec<_>>::new();
    for (index, [a, b]) in segments.iter().enumerate() {
        touching.entry(key(a)).or_default().push((index, *b));
        touching.entry(key(b)).or_default().push((index, *a));
    }
    let mut used = vec![false; segments.len()];
    let mut lines = Vec::new();
    for [start, _] in &segments {
        let mut line = vec![*start];
        let mut end = key(start);
        while let Some(&(index, next)) = touching[&end].iter().find(|(index, _)| !used[*index]) {
            used[index] = true;
            line.push(next);
            end = key(&next);
        }
        if line.len() > 1 {
            lines.push(line);
        }
    }
    lines
}
