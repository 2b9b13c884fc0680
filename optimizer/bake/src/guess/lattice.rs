//! Values at the points of a regular lattice, with the derivatives and the smoothing that potentials need.

use glam::{DVec3, IVec3, UVec3};
use rayon::prelude::*;
use spillway_core::geometry::Bounds;

use crate::edits::coordinates;

/// The middles of the cells of a box, numbered with x fastest.
#[derive(Clone, Copy)]
pub(super) struct Lattice {
    pub bounds: Bounds,
    pub size: UVec3,
}

impl Lattice {
    pub fn len(&self) -> usize {
        self.size.element_product() as usize
    }

    /// It is 0 along z in 2D.
    pub fn pitch(&self) -> DVec3 {
        self.bounds.size() / self.size.as_dvec3()
    }

    pub fn point(&self, index: usize) -> DVec3 {
        self.bounds.min + (coordinates(index, self.size).as_dvec3() + 0.5) * self.pitch()
    }

    /// The cell that `point` is in, or else the nearest.
    pub fn cell_at(&self, point: DVec3) -> usize {
        let steps = (point - self.bounds.min) / self.pitch().max(DVec3::splat(f64::MIN_POSITIVE));
        self.beside(0, steps.min(self.size.as_dvec3()).as_ivec3())
    }

    pub fn map<T: Send>(&self, value: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
        (0..self.len()).into_par_iter().map(value).collect()
    }

    /// The point that is `offset` cells from `index`, or the nearest one that the lattice has.
    pub fn beside(&self, index: usize, offset: IVec3) -> usize {
        let at =
            (coordinates(index, self.size).as_ivec3() + offset).clamp(IVec3::ZERO, self.size.as_ivec3() - 1);
        at.as_uvec3().dot(UVec3::new(1, self.size.x, self.size.x * self.size.y)) as usize
    }

    /// The central differences of `value` along each axis.
    pub fn gradient(&self, index: usize, value: impl Fn(usize) -> f64) -> DVec3 {
        let along = |axis: usize| match self.size[axis] {
            1 => 0.0,
            _ => {
                let [ahead, behind] = [1, -1].map(|way| value(self.beside(index, IVec3::AXES[axis] * way)));
                (ahead - behind) / (2.0 * self.pitch()[axis])
            }
        };
        DVec3::new(along(0), along(1), along(2))
    }

    /// Averages each value with its neighbours along each axis, `passes` times.
    pub fn blurred(&self, mut values: Vec<f64>, passes: usize) -> Vec<f64> {
        for axis in (0..3 * passes).map(|pass| pass % 3).filter(|&axis| self.size[axis] > 1) {
            let around = |index| [-1, 0, 1].map(|way| values[self.beside(index, IVec3::AXES[axis] * way)]);
            values = self.map(|index| around(index).iter().sum::<f64>() / 3.0);
        }
        values
    }

    /// For each point inside a shape, the radius of the part that it is in, and 0 for the others. That
    /// radius is the depth at which a climb from the point, away from the surface, levels out.
    pub fn local_radii(&self, distances: &[f64]) -> Vec<f64> {
        // A climb out of a cube's corner is a little steeper than this, so corners do not count as thin.
        const STEEP: f64 = 0.5;
        let mut inside: Vec<_> = (0..self.len()).filter(|&index| distances[index] < 0.0).collect();
        inside.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        let offsets = (0..27).map(|corner| coordinates(corner, UVec3::splat(3)).as_ivec3() - 1);
        let ways: Vec<_> = offsets
            .filter(|offset| *offset != IVec3::ZERO && (self.size.z > 1 || offset.z == 0))
            .map(|offset| (offset, (offset.as_dvec3() * self.pitch()).length()))
            .collect();
        let mut radii = vec![0.0_f64; self.len()];
        for index in inside {
            let neighbours = ways.iter().map(|&(offset, length)| (self.beside(index, offset), length));
            let uphill =
                neighbours.filter(|&(other, length)| distances[index] - distances[other] > STEEP * length);
            radii[index] = uphill.map(|(other, _)| radii[other]).fold(-distances[index], f64::max);
        }
        radii
    }
}

#[test]
fn a_limb_has_its_own_radius_and_a_corner_has_its_bodys() {
    let lattice = Lattice {
        bounds: Bounds { min: DVec3::ZERO, max: DVec3::new(20.0, 10.0, 0.0) },
        size: UVec3::new(100, 50, 1),
    };
    let boxed = |at: DVec3, center: [f64; 2], half: [f64; 2]| {
        ((at.truncate() - glam::DVec2::from(center)).abs() - glam::DVec2::from(half)).max_element()
    };
    let distance = |at| boxed(at, [5.0, 5.0], [4.0, 4.0]).min(boxed(at, [12.0, 5.0], [7.0, 1.0]));
    let radii = lattice.local_radii(&lattice.map(|index| distance(lattice.point(index))));
    let at = |x: usize, y: usize| radii[500 * y + 5 * x + 1];
    assert!((at(2, 2) - 4.0).abs() < 0.2 && (at(15, 5) - 1.0).abs() < 0.2 && at(15, 8) == 0.0);
}
