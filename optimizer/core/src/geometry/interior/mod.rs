//! What is inside a mesh, whose parts may overlap, be open, or wind either way.
//!
//! Two tests are joined. Winding numbers give the union of the connected parts. Counting the
//! crossings of rays covers loose triangles, which belong to no part and have no winding to trust.

use glam::DVec3;

use super::{
    Mesh, Tree,
    parts::{Opening, Part, area_vector, parts_of},
    winding::Winding,
};

/// An opening is shut if this share of its area is against something solid.
const SHUT_SHARE: f64 = 0.9;
/// The most faces at which a part or an opening is tested.
const SAMPLES: usize = 256;
/// How long a chain of open parts, each stuck into the last, is followed.
const CHAIN_LENGTH: usize = 4;
/// An open part with no more faces than this is a loose patch, and no vessel.
const VESSEL_FACES: usize = 8;

/// The space that a mesh stands for as liquid, a drain, a selection or a target.
#[derive(Clone, Debug)]
pub struct MeshVolume {
    surface: Tree,
    parts: Winding,
}

impl MeshVolume {
    pub fn new(mesh: &Mesh) -> Self {
        Self { surface: Tree::new(mesh.primitives()), parts: union_of(&parts_of(mesh)) }
    }

    /// The mesh may have holes: it is enough that it surrounds the point on most sides.
    pub fn contains(&self, point: DVec3) -> bool {
        self.surface.enclosing_sides(point) >= 4 || self.parts.surrounds(point)
    }

    /// Whether the way from `from` to `to` goes through the mesh's surface.
    pub fn is_crossed(&self, from: DVec3, to: DVec3) -> bool {
        self.surface.is_crossed(from, to)
    }
}

/// Where a point is, as a mesh obstacle sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Enclosure {
    /// Outside, or in a cup, a bowl or a pipe.
    Free,
    /// In a part that is open below, with nothing found to shut it.
    OpenBelow,
    /// In an open part whose openings are all shut, such as a rock with no bottom on the floor.
    Shut,
    /// In a closed part.
    Closed,
}

/// The inside of a mesh obstacle. A cup and a rock with no bottom have the same form, so an open
/// part is judged by what its openings meet.
#[derive(Clone, Debug)]
pub struct MeshSolid {
    surface: Tree,
    closed: Winding,
    /// The closed parts and the shut ones, if there are any of the latter.
    shut: Option<Winding>,
    open_below: Winding,
    /// The parts that are open only above. Under a bottle's shoulders, rays alone would find them closed.
    vessels: Winding,
}

impl MeshSolid {
    /// `radius` is a particle's. `is_solid` tells whether a point is in or against a wall or
    /// another obstacle.
    pub fn new(mesh: &Mesh, up: DVec3, radius: f64, is_solid: impl Fn(DVec3) -> bool) -> Self {
        let mut parts = parts_of(mesh);
        // No particle gets through a crack or a pinhole.
        parts.iter_mut().for_each(|part| part.openings.retain(|opening| opening.area() > radius * radius));
        let (mut solid, mut open): (Vec<_>, _) = parts.into_iter().partition(|part| part.openings.is_empty());
        let (closed, mut shut) = (union_of(&solid), None);
        for _ in 0..CHAIN_LENGTH {
            let so_far: &Winding = shut.as_ref().unwrap_or(&closed);
            let is_solid = |point| is_solid(point) || so_far.surrounds(point);
            let is_shut = |part: &mut Part| {
                // A cup stays a cup under a lid. A leg that is stuck into a body does not.
                let is_cup = part.openings.iter().all(|opening| opening.direction().dot(up) > 0.5);
                let offset = if is_cup { -2.0 * radius } else { radius };
                part.openings.iter().all(|opening| shut_share(opening, offset, is_solid) >= SHUT_SHARE)
            };
            let before = solid.len();
            solid.extend(open.extract_if(.., is_shut));
            if solid.len() == before {
                break;
            }
            shut = Some(union_of(&solid));
        }
        let is_vessel = |part: &mut Part| {
            part.faces.len() > VESSEL_FACES
                && part.openings.iter().all(|opening| opening.direction().dot(up) > 0.5)
        };
        let vessels = union_of(&open.extract_if(.., is_vessel).collect::<Vec<_>>());
        open.retain(|part| part.openings.iter().all(|opening| opening.direction().dot(up) < -0.5));
        Self { surface: Tree::new(mesh.primitives()), closed, shut, open_below: union_of(&open), vessels }
    }

    /// Every part counts as closed, whatever its openings.
    pub fn filled(mesh: &Mesh) -> Self {
        let MeshVolume { surface, parts } = MeshVolume::new(mesh);
        Self { surface, closed: parts, shut: None, open_below: Winding::new([]), vessels: Winding::new([]) }
    }

    pub fn enclosure(&self, point: DVec3) -> Enclosure {
        if self.closed.surrounds(point)
            || self.surface.enclosing_sides(point) == 6 && !self.vessels.surrounds(point)
        {
            Enclosure::Closed
        } else if self.shut.as_ref().is_some_and(|shut| shut.surrounds(point)) {
            Enclosure::Shut
        } else if self.open_below.surrounds(point) {
            Enclosure::OpenBelow
        } else {
            Enclosure::Free
        }
    }
}

/// The share of an opening's area that is solid, `offset` beyond it.
fn shut_share(opening: &Opening, offset: f64, is_solid: impl Fn(DVec3) -> bool) -> f64 {
    let shift = opening.direction() * offset;
    let (mut shut, mut all) = (0.0, 0.0);
    for &[hub, a, b] in opening.0.iter().step_by(opening.0.len().div_ceil(SAMPLES)) {
        let area = area_vector([hub, a, b]).length();
        // Each sample stands for a third of the triangle's area.
        for share in [0.4, 0.7, 0.9] {
            all += area;
            shut += if is_solid(hub.lerp((a + b) / 2.0, share) + shift) { area } else { 0.0 };
        }
    }
    if all > 0.0 { shut / all } else { 0.0 }
}

/// The parts together. One that lies wholly within the others is a cavity, unless the file winds it
/// the same way as the largest.
fn union_of(parts: &[Part]) -> Winding {
    let all = Winding::new(parts.iter().flat_map(|part| part.faces.iter().copied()));
    let Some(largest) = parts.iter().max_by(|a, b| a.volume.total_cmp(&b.volume)) else {
        return all;
    };
    let is_cavity = |part: &Part| {
        let is_buried = |&face: &[DVec3; 3]| {
            let normal = area_vector(face);
            let just_outside = 1e-4 * normal.normalize_or_zero() * normal.length().sqrt();
            all.at((face[0] + face[1] + face[2]) / 3.0 + just_outside) > 0.5
        };
        let is_alike = part.was_outward.is_some() && part.was_outward == largest.was_outward;
        !is_alike && part.faces.iter().step_by(part.faces.len().div_ceil(SAMPLES)).all(is_buried)
    };
    let cavities: Vec<_> = parts.iter().map(is_cavity).collect();
    if !cavities.contains(&true) {
        return all;
    }
    Winding::new(parts.iter().zip(cavities).flat_map(|(part, is_cavity)| {
        part.faces.iter().map(move |&[a, b, c]| if is_cavity { [a, c, b] } else { [a, b, c] })
    }))
}

#[cfg(test)]
mod tests;
