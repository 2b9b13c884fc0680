//! Triangle meshes, which may be open and may wind either way.

use std::collections::HashMap;

use glam::DVec3;

use super::{Bounds, Primitive};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.faces().flatten())
    }

    /// Merges the vertices in each cube of side `cell`, which bounds how many triangles a particle
    /// can be near. A surface without holes stays so.
    pub fn coarsened(&self, cell: f64) -> Self {
        let (mut cluster_at, mut sums) = (HashMap::new(), Vec::<(DVec3, f64)>::new());
        let corner = self.bounds().min;
        let mut cluster_of = |vertex: &DVec3| {
            let cluster = *cluster_at.entry(((vertex - corner) / cell).as_ivec3()).or_insert(sums.len());
            sums.resize(sums.len().max(cluster + 1), (DVec3::ZERO, 0.0));
            sums[cluster] = (sums[cluster].0 + vertex, sums[cluster].1 + 1.0);
            cluster as u32
        };
        let clusters: Vec<_> = self.vertices.iter().map(&mut cluster_of).collect();
        let mut triangles: Vec<_> =
            self.triangles.iter().map(|face| face.map(|vertex| clusters[vertex as usize])).collect();
        triangles.iter_mut().for_each(|face| face.sort_unstable());
        triangles.retain(|[a, b, c]| a != b && b != c);
        triangles.sort_unstable();
        triangles.dedup();
        Self { vertices: sums.into_iter().map(|(sum, count)| sum / count).collect(), triangles }
    }

    /// Its triangles, without the slivers.
    pub fn primitives(&self) -> impl Iterator<Item = Primitive> + '_ {
        self.faces().filter(has_area).map(Primitive::Triangle)
    }

    /// The corners of every triangle.
    pub fn faces(&self) -> impl Iterator<Item = [DVec3; 3]> + '_ {
        let corner = |index: u32| self.vertices[index as usize];
        self.triangles.iter().map(move |face| face.map(corner))
    }
}

/// Slivers have no usable normal in single precision, and their neighbours cover them.
fn has_area([a, b, c]: &[DVec3; 3]) -> bool {
    let longest = a.distance_squared(*b).max(b.distance_squared(*c)).max(c.distance_squared(*a));
    (b - a).cross(c - a).length() > 1e-5 * longest
}
