//! Triangle meshes, which may be open and may wind either way.

use glam::DVec3;

use super::Bounds;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Mesh {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.faces().flatten())
    }

    /// The corners of every triangle.
    pub fn faces(&self) -> impl Iterator<Item = [DVec3; 3]> + '_ {
        let corner = |index: u32| self.vertices[index as usize];
        self.triangles.iter().map(move |face| face.map(corner))
    }
}
