//! Splits a mesh into connected parts, winds each outwards, and finds its openings.

use std::collections::{BTreeMap, HashMap};

use glam::DVec3;

use super::Mesh;

/// Vertices closer than this share of the mesh's size are one: exporters round each side of a seam.
const WELD: f64 = 1e-6;
/// A part is flat if its volume is under this share of its area to the power 3/2. A cube has 0.068.
const FLAT: f64 = 1e-5;
/// A part has a clear winding in the file if this share of its area agrees.
const AGREEMENT: f64 = 0.9;

/// A connected surface that has some volume.
pub(super) struct Part {
    /// Wound outwards.
    pub faces: Vec<[DVec3; 3]>,
    pub volume: f64,
    /// Whether the file winds it outwards. `None` if its faces disagree.
    pub was_outward: Option<bool>,
    pub openings: Vec<Opening>,
}

/// A hole, as the fan of triangles that would close it, wound outwards. Each starts at the hub.
pub(super) struct Opening(pub Vec<[DVec3; 3]>);

struct Face {
    corners: [u32; 3],
    /// The file has it wound both ways, as it has a wall between two parts, or a two-sided surface.
    is_two_sided: bool,
    is_reversed: bool,
}

/// One face's use of an edge.
#[derive(Clone, Copy)]
struct Side {
    /// The lower vertex is first.
    edge: [u32; 2],
    face: usize,
    is_forward: bool,
}

pub(super) fn parts_of(mesh: &Mesh) -> Vec<Part> {
    let mut faces = distinct_faces(mesh);
    let sides = sides_of(&faces);
    let edges = || sides.chunk_by(|a, b| a.edge == b.edge);
    let patch_of = orient_patches(mesh, &mut faces, edges());

    // Where three faces or more meet, a patch that is closed by itself stays a part of its own.
    let mut is_open = vec![false; faces.len()];
    for edge in edges() {
        let mut patches: Vec<_> = edge.iter().map(|side| patch_of[side.face]).collect();
        patches.sort_unstable();
        patches.chunk_by(|a, b| a == b).for_each(|same| is_open[same[0]] |= same.len() % 2 == 1);
    }
    let mut groups = Groups::new(faces.len());
    for edge in edges().filter(|edge| edge.len() > 2) {
        let patches = edge.iter().map(|side| patch_of[side.face]).filter(|&patch| is_open[patch]);
        patches.reduce(|a, b| groups.join(a, b));
    }

    let mut members = BTreeMap::<usize, (Vec<&Face>, Vec<[u32; 2]>)>::new();
    for (face, &patch) in faces.iter().zip(&patch_of) {
        members.entry(groups.root(patch)).or_default().0.push(face);
    }
    for edge in edges() {
        if let &[Side { edge: [a, b], face, is_forward }] = edge {
            let rim = &mut members.entry(groups.root(patch_of[face])).or_default().1;
            rim.push(if is_forward != faces[face].is_reversed { [a, b] } else { [b, a] });
        }
    }
    members.into_values().filter_map(|(faces, rim)| Part::new(mesh, faces, &rim)).collect()
}

impl Part {
    fn new(mesh: &Mesh, mut members: Vec<&Face>, rim: &[[u32; 2]]) -> Option<Self> {
        // The two sides of an inner wall cancel.
        if 2 * members.iter().filter(|face| face.is_two_sided).count() < members.len() {
            members.retain(|face| !face.is_two_sided);
        }
        let mut faces: Vec<_> = members.iter().map(|face| face.placed(mesh)).collect();
        let mut openings = openings_of(mesh, rim);
        let origin = faces[0][0];
        let closed = faces.iter().chain(openings.iter().flat_map(|opening| &opening.0));
        let volume: f64 = closed.map(|&face| (face[0] - origin).dot(area_vector(face)) / 3.0).sum();
        let area: f64 = faces.iter().map(|&face| area_vector(face).length()).sum();
        if volume.abs() <= FLAT * area.powf(1.5) {
            return None;
        }
        let as_written =
            members.iter().zip(&faces).filter(|(face, _)| !face.is_reversed && !face.is_two_sided);
        let agreeing: f64 = as_written.map(|(_, &face)| area_vector(face).length()).sum();
        if volume < 0.0 {
            let fans = openings.iter_mut().flat_map(|opening| &mut opening.0);
            faces.iter_mut().chain(fans).for_each(|face| face.swap(1, 2));
        }
        let was_outward = (agreeing >= AGREEMENT * area).then_some(volume > 0.0);
        Some(Self { faces, volume: volume.abs(), was_outward, openings })
    }
}

impl Opening {
    pub fn area(&self) -> f64 {
        self.0.iter().map(|&face| area_vector(face).length()).sum()
    }

    /// The way out through it.
    pub fn direction(&self) -> DVec3 {
        self.0.iter().copied().map(area_vector).sum::<DVec3>().normalize_or_zero()
    }
}

impl Face {
    fn placed(&self, mesh: &Mesh) -> [DVec3; 3] {
        let [a, b, c] = self.corners.map(|vertex| mesh.vertices[vertex as usize]);
        if self.is_reversed { [a, c, b] } else { [a, b, c] }
    }
}

/// The normal, as long as the area.
pub(super) fn area_vector([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a) / 2.0
}

/// The faces over welded vertices, each once.
fn distinct_faces(mesh: &Mesh) -> Vec<Face> {
    let cell = WELD * mesh.bounds().size().max_element();
    let mut first_at = HashMap::new();
    let weld =
        |(index, at): (u32, &DVec3)| *first_at.entry((at / cell).round().as_i64vec3()).or_insert(index);
    let welded: Vec<_> = (0..).zip(&mesh.vertices).map(weld).collect();
    let sorted_with_winding = |triangle: &[u32; 3]| {
        let mut corners = triangle.map(|vertex| welded[vertex as usize]);
        let rises = (0..3).filter(|&at| corners[at] < corners[(at + 1) % 3]).count();
        corners.sort_unstable();
        (corners, rises == 2)
    };
    let mut all: Vec<_> = mesh.triangles.iter().map(sorted_with_winding).collect();
    all.retain(|([a, b, c], _)| a != b && b != c);
    all.sort_unstable();
    let face = |copies: &[([u32; 3], bool)]| {
        let ([a, b, c], is_rising) = copies[0];
        let corners = if is_rising { [a, b, c] } else { [a, c, b] };
        Face { corners, is_two_sided: copies[copies.len() - 1].1 != is_rising, is_reversed: false }
    };
    all.chunk_by(|a, b| a.0 == b.0).map(face).collect()
}

/// Sorted by edge.
fn sides_of(faces: &[Face]) -> Vec<Side> {
    let of_face = |(face, &Face { corners: [a, b, c], .. })| {
        [(a, b), (b, c), (c, a)].map(|(p, q)| Side { edge: [p.min(q), p.max(q)], face, is_forward: p < q })
    };
    let mut sides: Vec<_> = faces.iter().enumerate().flat_map(of_face).collect();
    sides.sort_unstable_by_key(|side| side.edge);
    sides
}

/// A patch is the faces joined by edges that only two share. Winds each patch the way that most of
/// its area already is, and returns each face's patch, as the index of its first face.
fn orient_patches<'a>(
    mesh: &Mesh,
    faces: &mut [Face],
    edges: impl Iterator<Item = &'a [Side]>,
) -> Vec<usize> {
    let mut neighbours = vec![[None; 3]; faces.len()];
    for edge in edges {
        if let [a, b] = edge {
            for (from, to) in [(a, b), (b, a)] {
                if let Some(free) = neighbours[from.face].iter_mut().find(|slot| slot.is_none()) {
                    *free = Some((to.face as u32, a.is_forward == b.is_forward));
                }
            }
        }
    }
    let mut patch_of = vec![usize::MAX; faces.len()];
    for first in 0..faces.len() {
        if patch_of[first] != usize::MAX {
            continue;
        }
        patch_of[first] = first;
        let (mut patch, mut next, mut vote) = (vec![first], 0, 0.0);
        while let Some(&face) = patch.get(next) {
            let area = area_vector(faces[face].placed(mesh)).length();
            vote += if faces[face].is_reversed { -area } else { area };
            for (other, disagrees) in neighbours[face].into_iter().flatten() {
                let other = other as usize;
                if patch_of[other] == usize::MAX {
                    patch_of[other] = first;
                    faces[other].is_reversed = faces[face].is_reversed != disagrees;
                    patch.push(other);
                }
            }
            next += 1;
        }
        patch.into_iter().for_each(|face| faces[face].is_reversed ^= vote < 0.0);
    }
    patch_of
}

/// One opening for each connected run of the edges that only one face has.
fn openings_of(mesh: &Mesh, rim: &[[u32; 2]]) -> Vec<Opening> {
    let (mut groups, mut edge_at) = (Groups::new(rim.len()), HashMap::new());
    for (index, edge) in rim.iter().enumerate() {
        for vertex in edge {
            groups.join(index, *edge_at.entry(vertex).or_insert(index));
        }
    }
    let mut runs = BTreeMap::<usize, Vec<[DVec3; 2]>>::new();
    for (index, edge) in rim.iter().enumerate() {
        runs.entry(groups.root(index)).or_default().push(edge.map(|vertex| mesh.vertices[vertex as usize]));
    }
    let fan = |run: Vec<[DVec3; 2]>| {
        let hub = run.iter().map(|edge| edge[0]).sum::<DVec3>() / run.len() as f64;
        Opening(run.into_iter().map(|[from, to]| [hub, to, from]).collect())
    };
    runs.into_values().map(fan).collect()
}

/// Disjoint sets of indices.
struct Groups(Vec<usize>);

impl Groups {
    fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    fn root(&mut self, mut at: usize) -> usize {
        while self.0[at] != at {
            self.0[at] = self.0[self.0[at]];
            at = self.0[at];
        }
        at
    }

    /// Returns the root of the union.
    fn join(&mut self, a: usize, b: usize) -> usize {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
        a.min(b)
    }
}
