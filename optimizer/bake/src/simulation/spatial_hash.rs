//! Who is near whom, for the few questions asked outside the solver.

use foldhash::HashMap;
use glam::{DVec3, IVec3};

pub(crate) struct SpatialHash {
    reach: f64,
    cells: HashMap<IVec3, Vec<DVec3>>,
}

impl SpatialHash {
    pub fn new(points: impl IntoIterator<Item = DVec3>, reach: f64) -> Self {
        let mut cells = HashMap::<_, Vec<_>>::default();
        for point in points {
            cells.entry((point / reach).floor().as_ivec3()).or_default().push(point);
        }
        Self { reach, cells }
    }

    /// The points within reach of `point`.
    pub fn points_near(&self, point: DVec3) -> impl Iterator<Item = DVec3> {
        self.candidates(point).filter(move |other| other.distance_squared(point) < self.reach.powi(2))
    }

    /// The squared distance to each point within reach, as a share of the squared reach.
    pub fn near(&self, point: DVec3) -> impl Iterator<Item = f64> {
        let shares =
            self.candidates(point).map(move |other| other.distance_squared(point) / self.reach.powi(2));
        shares.filter(|&share| share < 1.0)
    }

    fn candidates(&self, point: DVec3) -> impl Iterator<Item = DVec3> {
        let cell = (point / self.reach).floor().as_ivec3();
        let around = (0..27).map(move |k| cell.wrapping_add(IVec3::new(k % 3, k / 3 % 3, k / 9) - 1));
        around.filter_map(|cell| self.cells.get(&cell)).flatten().copied()
    }

    /// Σ w³, with the reach as the kernel radius.
    pub fn density_sum(&self, point: DVec3) -> f64 {
        self.near(point).map(|share| (1.0 - share).powi(3)).sum()
    }
}
