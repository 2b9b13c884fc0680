//! Triangles, and how morph targets and joints deform them.

use glam::{DMat4, DVec3};

/// Triangles in the bind pose.
#[derive(Clone, Debug, Default)]
pub struct Surface {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// For each morph target, the vertices that it moves and their displacements.
    pub morph_targets: Vec<Vec<(u32, DVec3)>>,
    /// For each vertex, the joints that move it, with weights that sum to 1. Empty without a skin.
    pub influences: Vec<Vec<Influence>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Influence {
    /// An index into the skin's joints.
    pub joint: usize,
    pub weight: f64,
}

impl Surface {
    /// The vertices with the morph targets blended in. A target that has no weight is left out.
    pub fn morphed(&self, weights: &[f64]) -> Vec<DVec3> {
        let mut vertices = self.vertices.clone();
        for (target, &weight) in self.morph_targets.iter().zip(weights) {
            for &(vertex, displacement) in target {
                vertices[vertex as usize] += weight * displacement;
            }
        }
        vertices
    }

    /// Moves `vertices` by linear blend skinning. Returns whether most of them were mirrored.
    pub fn skin(&self, vertices: &mut [DVec3], joint_matrices: &[DMat4]) -> bool {
        let mut mirrored = 0;
        for (vertex, influences) in vertices.iter_mut().zip(&self.influences) {
            let blend: DMat4 = influences.iter().map(|one| joint_matrices[one.joint] * one.weight).sum();
            *vertex = (blend * vertex.extend(1.0)).truncate();
            mirrored += usize::from(blend.determinant() < 0.0);
        }
        2 * mirrored > vertices.len()
    }
}
