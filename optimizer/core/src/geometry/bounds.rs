//! Axis-aligned boxes.

use glam::DVec3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl From<&spillway_runtime::Grid> for Bounds {
    fn from(grid: &spillway_runtime::Grid) -> Self {
        Self { min: grid.min, max: grid.max }
    }
}

impl Bounds {
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let include = |bounds: Self, at| bounds.union(Self { min: at, max: at });
        points.into_iter().fold(Self::EMPTY, include)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.min.cmpgt(self.max).any()
    }

    #[inline]
    pub fn center(self) -> DVec3 {
        (self.min + self.max) / 2.0
    }

    #[inline]
    pub fn size(self) -> DVec3 {
        self.max - self.min
    }

    /// In 2D it is the area.
    pub fn volume(self, dimension: usize) -> f64 {
        self.size().to_array()[..dimension].iter().product()
    }

    #[inline]
    pub fn contains(self, point: DVec3) -> bool {
        point.cmpge(self.min).all() && point.cmple(self.max).all()
    }

    #[inline]
    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    #[inline]
    pub fn shifted(self, offset: DVec3) -> Self {
        Self { min: self.min + offset, max: self.max + offset }
    }

    /// With z at 0 in 2D.
    #[inline]
    pub fn flattened(self, dimension: usize) -> Self {
        if dimension == 3 { self } else { Self { min: self.min.with_z(0.0), max: self.max.with_z(0.0) } }
    }

    /// Zero for a point within.
    #[inline]
    pub fn distance_squared(self, point: DVec3) -> f64 {
        point.distance_squared(point.max(self.min).min(self.max))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    pub fn corners(self) -> [DVec3; 8] {
        std::array::from_fn(|corner| {
            let high = [1, 2, 4].map(|bit| corner & bit != 0);
            DVec3::select(high.into(), self.max, self.min)
        })
    }
}
