//! Views of a host's particle memory.

use glam::DVec3;

/// Particle positions to read.
#[derive(Clone, Copy)]
pub struct Positions<'a>(pub(crate) &'a [DVec3]);

/// Accelerations to add to.
pub struct Vectors<'a>(pub(crate) &'a mut [DVec3]);

impl<'a> From<&'a [DVec3]> for Positions<'a> {
    fn from(positions: &'a [DVec3]) -> Self {
        Self(positions)
    }
}

impl<'a> From<&'a mut [DVec3]> for Vectors<'a> {
    fn from(vectors: &'a mut [DVec3]) -> Self {
        Self(vectors)
    }
}
