//! Where liquid is, on a grid that is coarse enough for a body of liquid to have no gaps.

use foldhash::HashSet;
use glam::{DVec3, IVec3};
use spillway_core::geometry::Bounds;

use crate::simulation::Setup;

/// The side of a cell, in particle radii. Particles at rest are two apart.
const CELL: f64 = 3.0;

/// A set of wet cells, in solver units.
#[derive(Clone, Debug)]
pub(super) struct Occupancy {
    side: f64,
    is_flat: bool,
    cells: HashSet<IVec3>,
}

impl Occupancy {
    pub fn new(points: impl IntoIterator<Item = DVec3>, setup: &Setup) -> Self {
        let (side, is_flat) = (CELL * setup.radius(), setup.settings.dimension == 2);
        let empty = Self { side, is_flat, cells: HashSet::default() };
        empty.with(points.into_iter().map(|point| empty.cell(point)).collect())
    }

    pub fn contains(&self, point: DVec3) -> bool {
        self.cells.contains(&self.cell(point))
    }

    /// With every cell that touches a wet one, which allows for ripples.
    pub fn grown(&self) -> Self {
        self.with(self.cells.iter().flat_map(|&cell| self.around(cell)).collect())
    }

    /// The liquid that is joined to any of `seeds`.
    pub fn joined_to(&self, seeds: impl Iterator<Item = DVec3>) -> Self {
        let (mut joined, mut open) = (HashSet::default(), Vec::from_iter(seeds.map(|seed| self.cell(seed))));
        while let Some(cell) = open.pop() {
            if self.cells.contains(&cell) && joined.insert(cell) {
                open.extend(self.around(cell));
            }
        }
        self.with(joined)
    }

    /// The liquid that stands on a solid after `step` steps, with no air between. Nothing is known of
    /// what lies outside `known`, so that counts as solid.
    pub fn pools(&self, step: usize, known: Bounds, setup: &Setup) -> Self {
        let up = setup.settings.up().round().as_ivec3();
        let mut rising = Vec::from_iter(self.cells.iter().copied());
        rising.sort_unstable_by_key(|cell| cell.dot(up));
        let mut pools = HashSet::default();
        for cell in rising {
            let below = ((cell - up).as_dvec3() + 0.5) * self.side * setup.settings.axes();
            if pools.contains(&(cell - up))
                || !known.contains(below)
                || setup.world.solids.is_within(step, below, self.side / 2.0)
            {
                pools.insert(cell);
            }
        }
        self.with(pools)
    }

    fn with(&self, cells: HashSet<IVec3>) -> Self {
        Self { cells, side: self.side, is_flat: self.is_flat }
    }

    fn cell(&self, point: DVec3) -> IVec3 {
        (point / self.side).floor().as_ivec3()
    }

    fn around(&self, cell: IVec3) -> impl Iterator<Item = IVec3> + use<> {
        let offsets = if self.is_flat { 9..18 } else { 0..27 };
        offsets.map(move |index| cell + IVec3::new(index % 3, index / 3 % 3, index / 9) - 1)
    }
}
