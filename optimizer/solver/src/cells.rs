//! The grid of the neighbour search.

use glam::{DVec3, IVec3, UVec3, Vec4};
use spillway_core::geometry::Bounds;

/// Unit cells in a table that wraps around, so its size follows the particle count, not the
/// domain. A particle outside the bounds that it was made for is still found, only more slowly.
///
/// Neighbours are listed by cell (z, then y, then x, from -1 to 1) and within a cell by particle
/// index. That order does not depend on the table, so a window sums as the whole scene does.
#[derive(Clone, Copy, Debug)]
pub struct CellGrid {
    pub first: IVec3,
    /// Powers of two, at least 4; in 2D, z is 1.
    pub size: UVec3,
}

impl CellGrid {
    pub fn covering(bounds: Bounds, particles: usize, dimension: usize) -> Self {
        let bounds = if bounds.is_empty() { Bounds::around([DVec3::ZERO]) } else { bounds };
        let mut size = (bounds.size() + 3.0)
            .min(DVec3::splat(1024.0))
            .as_uvec3()
            .max(UVec3::splat(4))
            .map(u32::next_power_of_two);
        if dimension == 2 {
            size.z = 1;
        }
        while size.element_product() as usize > (4 * particles).max(4096) {
            let longest = size.max_position();
            size[longest] /= 2;
        }
        Self { first: (bounds.min - 1.0).floor().as_ivec3(), size }
    }

    pub fn around(positions: &[Vec4], dimension: usize) -> Self {
        let extend = |(min, max): (Vec4, Vec4), &at: &Vec4| (min.min(at), max.max(at));
        let (min, max) = positions.iter().fold((Vec4::INFINITY, Vec4::NEG_INFINITY), extend);
        let bounds = Bounds { min: min.truncate().as_dvec3(), max: max.truncate().as_dvec3() };
        Self::covering(bounds, positions.len(), dimension)
    }

    #[allow(clippy::len_without_is_empty, reason = "a grid is never empty")]
    pub fn len(&self) -> usize {
        self.size.element_product() as usize
    }

    #[inline(always)]
    pub fn cell_of(&self, position: DVec3) -> UVec3 {
        position.floor().as_ivec3().wrapping_sub(self.first).as_uvec3() & (self.size - 1)
    }

    /// `cell` may lie one beyond either end.
    #[inline(always)]
    pub fn index(&self, cell: UVec3) -> u32 {
        let cell = cell & (self.size - 1);
        cell.x + self.size.x * (cell.y + self.size.y * cell.z)
    }
}
